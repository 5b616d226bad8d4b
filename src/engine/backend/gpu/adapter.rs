//! The adapters of this machine, and which of them a job gets.

use std::sync::{Mutex, PoisonError};

use wgpu::DeviceType;

use super::device::guarded;
use super::visible::{Exclusion, Host, exclusions};
use crate::{Backend, Error, Result};

/// What to do on a machine without an adapter.
pub const ADVICE: &str = "Install your card's Vulkan driver. On Debian and Ubuntu, `apt-get install \
    libvulkan1 mesa-vulkan-drivers` covers AMD and Intel cards and adds a software driver; NVIDIA \
    cards need NVIDIA's driver. If WGPU_BACKEND is set, it must be vulkan, metal, dx12 or gl. \
    Only graphics interfaces are used, and these cannot reach MIG slices, compute-only cards such as \
    AMD's Instinct series, or any card from a container without the graphics capability (set \
    NVIDIA_DRIVER_CAPABILITIES=compute,graphics,utility, and install libegl1 and libxext6)";

/// The graphics interfaces, best first.
const INTERFACES: [wgpu::Backend; 4] =
    [wgpu::Backend::Vulkan, wgpu::Backend::Metal, wgpu::Backend::Dx12, wgpu::Backend::Gl];

/// The adapters of all interfaces but GL, from the process's one instance. Making two instances at
/// once crashes NVIDIA's driver, so GL's are made under this lock too.
static NATIVE: Mutex<Option<Vec<Adapter>>> = Mutex::new(None);

/// Best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Discrete,
    Integrated,
    /// A virtual card, or one that its driver does not describe.
    Other,
    Software,
}

/// A card or a software driver, as one graphics interface shows it.
#[derive(Clone, Debug)]
pub struct Adapter {
    /// For `--device`: the interface and a number, such as `vulkan:0`.
    pub name: String,
    pub kind: Kind,
    pub info: wgpu::AdapterInfo,
    /// Why it is not taken unless it is named.
    pub exclusion: Option<Exclusion>,
    pub(super) handle: wgpu::Adapter,
}

impl Adapter {
    /// All that run compute shaders on the interfaces that `WGPU_BACKEND` allows, best first.
    /// GL is tried only if no other interface has a card.
    pub fn all() -> Vec<Self> {
        Self::listed(false)
    }

    /// A driver that panics has no adapters.
    fn on(interfaces: &[wgpu::Backend]) -> Vec<Self> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty();
        descriptor = descriptor.with_env();
        descriptor.backends &=
            interfaces.iter().map(|&interface| wgpu::Backends::from(interface)).collect();
        let list = || {
            let (instance, mut adapters) = (wgpu::Instance::new(descriptor), Vec::new());
            for &interface in interfaces {
                let found = pollster::block_on(instance.enumerate_adapters(interface.into()));
                for (number, handle) in found.into_iter().filter(computes).enumerate() {
                    let info = handle.get_info();
                    let name = format!("{}:{number}", interface.to_str());
                    adapters.push(Self {
                        name,
                        kind: Kind::of(&info),
                        info,
                        exclusion: None,
                        handle,
                    });
                }
            }
            Ok(adapters)
        };
        guarded(list).unwrap_or_default()
    }

    fn listed(needs_gl: bool) -> Vec<Self> {
        let (others, gl) = INTERFACES.split_at(INTERFACES.len() - 1);
        let mut native = NATIVE.lock().unwrap_or_else(PoisonError::into_inner);
        let mut adapters = native.get_or_insert_with(|| Self::on(others)).clone();
        if needs_gl || adapters.iter().all(|adapter| adapter.kind == Kind::Software) {
            // The devices of one instance of GL would wait for one context.
            adapters.extend(Self::on(gl));
        }
        drop(native);
        let descriptions: Vec<_> = adapters.iter().map(|adapter| adapter.info.clone()).collect();
        for (adapter, exclusion) in adapters.iter_mut().zip(exclusions(&descriptions, &Host::THIS))
        {
            adapter.exclusion = exclusion;
        }
        adapters.sort_by_key(|adapter| adapter.kind);
        adapters
    }

    /// Whether a name has the form of an adapter's. It takes no driver to tell.
    pub fn is_name(name: &str) -> bool {
        let known = |prefix| INTERFACES.iter().any(|interface| interface.to_str() == prefix);
        name.split_once(':').is_some_and(|(prefix, _)| known(prefix))
    }

    /// Whether a job with these options could load a driver.
    pub fn may_be_wanted(backend: Backend, devices: &[String]) -> bool {
        let named = devices.iter().any(|name| Self::is_name(name));
        backend == Backend::Gpu
            || backend == Backend::Auto && (named || devices.is_empty() && may_have_card())
    }

    pub fn named(names: &[&String]) -> Result<Vec<Self>> {
        let mut adapters = Self::listed(names.iter().any(|name| name.starts_with("gl:")));
        let known: Vec<_> = adapters.iter().map(|adapter| adapter.name.clone()).collect();
        if let Some(name) = names.iter().find(|name| !known.contains(name)) {
            return Err(Error::input(match known[..] {
                [] => format!("--device {name}: no GPU adapter was found. {ADVICE}"),
                _ => format!("--device {name}: this machine's adapters are {}", known.join(", ")),
            }));
        }
        adapters.retain(|adapter| names.contains(&&adapter.name));
        Ok(adapters)
    }

    /// The best adapter that is granted to this process, and its equals. They share an interface,
    /// so that no card comes twice.
    pub fn best() -> Vec<Self> {
        let mut adapters = Self::all();
        adapters.retain(|adapter| adapter.exclusion.is_none());
        let class = |adapter: &Self| (adapter.kind, adapter.info.backend);
        let best = adapters.first().map(class);
        adapters.retain(|adapter| Some(class(adapter)) == best);
        adapters
    }

    /// Says why [`Self::best`] is empty.
    pub fn none_usable() -> String {
        let excluded = Self::all().into_iter().find_map(|a| Some((a.label(), a.exclusion?)));
        let found =
            excluded.map_or(String::new(), |(label, why)| format!(" but {label}, which is {why}"));
        format!("no GPU adapter was found{found}. {ADVICE}")
    }

    /// The best real cards.
    pub fn hardware() -> Vec<Self> {
        let adapters = if may_have_card() { Self::best() } else { Vec::new() };
        adapters.into_iter().filter(|adapter| adapter.kind != Kind::Software).collect()
    }

    /// What is missing, if the machine has a card that no adapter shows.
    pub fn unreached_card() -> Option<String> {
        let exists = |name: &&str| std::path::Path::new(name).exists();
        let file = ["/dev/nvidiactl", "/dev/kfd", "/dev/dri/renderD128", "/dev/dxg"]
            .into_iter()
            .find(exists)?;
        let is_unreached = Self::all().iter().all(|adapter| adapter.kind == Kind::Software);
        is_unreached.then(|| format!("{file} shows a card, but no driver reaches it. {ADVICE}"))
    }

    pub fn has_64_bit_integers(&self) -> bool {
        self.handle.features().contains(wgpu::Features::SHADER_INT64)
    }

    /// The largest buffer that a shader can see, in bytes.
    pub fn binding_limit(&self) -> u64 {
        let limits = self.handle.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().into()
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "name": self.name,
            "description": self.info.name,
            "kind": self.kind.name(),
            "driver": self.driver(),
            "integer_bits": if self.has_64_bit_integers() { 64 } else { 32 },
            "max_buffer_bytes": self.binding_limit(),
            "excluded": self.exclusion.map(|why| why.to_string()),
        })
    }

    /// For messages and reports. A software driver is always called one.
    pub fn label(&self) -> String {
        let software = if self.kind == Kind::Software { ", software" } else { "" };
        format!("{} {}{software}", self.name, self.info.name)
    }
}

impl Kind {
    fn of(info: &wgpu::AdapterInfo) -> Self {
        // Through GL, a driver has only its name to go by.
        let emulators = ["llvmpipe", "softpipe", "swiftshader", "basic render", "software"];
        let name = info.name.to_lowercase();
        match info.device_type {
            _ if emulators.iter().any(|emulator| name.contains(emulator)) => Self::Software,
            DeviceType::Cpu => Self::Software,
            DeviceType::DiscreteGpu => Self::Discrete,
            DeviceType::IntegratedGpu => Self::Integrated,
            DeviceType::VirtualGpu | DeviceType::Other => Self::Other,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Discrete => "discrete",
            Self::Integrated => "integrated",
            Self::Other => "other",
            Self::Software => "software",
        }
    }
}

fn computes(adapter: &wgpu::Adapter) -> bool {
    adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
}

/// On Linux every card has a device file. Looking for one saves loading the software drivers.
fn may_have_card() -> bool {
    let is_card = |entry: std::fs::DirEntry| {
        let prefixes = ["dri", "nvidia", "nvgpu", "nvhost", "dxg", "mali", "kgsl"];
        prefixes.iter().any(|prefix| entry.file_name().to_string_lossy().starts_with(prefix))
    };
    !cfg!(target_os = "linux")
        || std::fs::read_dir("/dev").map_or(true, |entries| entries.flatten().any(is_card))
}
