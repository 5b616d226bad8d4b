//! Which cards a job may take when it names none: each card once, and only those granted to it.
//!
//! Schedulers grant cards through the variables of CUDA, ROCm and oneAPI, which the graphics
//! interfaces ignore. Their numbers count the cards of one vendor, in the order of the bus.

use wgpu::AdapterInfo;

const NVIDIA: u32 = 0x10de;
const AMD: u32 = 0x1002;
const INTEL: u32 = 0x8086;

/// For each vendor, the first of these that is set decides. Slurm sets them all alike.
const VARIABLES: [(u32, &[&str]); 3] = [
    (NVIDIA, &["CUDA_VISIBLE_DEVICES"]),
    (AMD, &["ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES", "CUDA_VISIBLE_DEVICES"]),
    (INTEL, &["ZE_AFFINITY_MASK"]),
];

/// Why an adapter is not taken unless it is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exclusion {
    /// An earlier adapter is the same card, under another driver.
    Duplicate,
    /// This variable does not list it.
    NotGranted(&'static str),
}

/// What the choice depends on, beside the adapters.
pub struct Host<'a> {
    pub variable: &'a dyn Fn(&str) -> Option<String>,
    /// The UUID of the card at an address of the bus.
    pub uuid: &'a dyn Fn(&str) -> Option<String>,
    /// The addresses of a vendor's cards, in order.
    pub addresses: &'a dyn Fn(u32) -> Vec<String>,
}

impl Host<'_> {
    pub const THIS: Host<'static> =
        Host { variable: &|name| std::env::var(name).ok(), uuid: &uuid, addresses: &addresses };
}

impl std::fmt::Display for Exclusion {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Duplicate => write!(f, "a second driver's view of a card above"),
            Self::NotGranted(variable) => write!(f, "not listed in {variable}"),
        }
    }
}

/// The verdict on each adapter. Those of better interfaces come first.
pub fn exclusions(adapters: &[AdapterInfo], host: &Host) -> Vec<Option<Exclusion>> {
    let is_duplicate =
        |index: usize| adapters[..index].iter().any(|a| same_card(a, &adapters[index]));
    let verdict = |(index, adapter): (usize, &AdapterInfo)| {
        if is_duplicate(index) {
            return Some(Exclusion::Duplicate);
        }
        let (_, names) = VARIABLES.iter().find(|(vendor, _)| *vendor == adapter.vendor)?;
        let (name, list) = names.iter().find_map(|&name| Some((name, (host.variable)(name)?)))?;
        // Only the vendor's best interface is numbered: GL shows one card, and does not say which.
        let siblings =
            (0..adapters.len()).filter(|&other| adapters[other].vendor == adapter.vendor);
        let interface = siblings.clone().next().map(|first| adapters[first].backend);
        let mut cards: Vec<_> = siblings
            .filter(|&other| Some(adapters[other].backend) == interface && !is_duplicate(other))
            .collect();
        cards.sort_by_key(|&card| &adapters[card].device_pci_bus_id);
        let number = cards.iter().position(|&card| card == index);
        // wgpu leaves an address outside the first PCI domain blank. Drivers list cards in the order of the bus.
        let known = Some((host.addresses)(adapter.vendor)).filter(|all| all.len() == cards.len());
        let by_order = number
            .zip(known)
            .filter(|_| cards.iter().all(|&card| adapters[card].device_pci_bus_id.is_empty()));
        let uuid = (host.uuid)(
            by_order.as_ref().map_or(&adapter.device_pci_bus_id, |(number, all)| &all[*number]),
        );
        let granted = number.is_some_and(|number| lists(&list, number, uuid.as_deref()));
        (!granted).then_some(Exclusion::NotGranted(name))
    };
    adapters.iter().enumerate().map(verdict).collect()
}

/// Within one interface. Without addresses, a card's model under a second driver counts as it.
fn same_card(a: &AdapterInfo, b: &AdapterInfo) -> bool {
    let has_addresses = !a.device_pci_bus_id.is_empty() && !b.device_pci_bus_id.is_empty();
    let same_place = match has_addresses {
        true => a.device_pci_bus_id == b.device_pci_bus_id,
        false => a.driver != b.driver,
    };
    (a.backend, a.vendor, a.device) == (b.backend, b.vendor, b.device) && same_place
}

/// Entries are numbers, or the starts of UUIDs. As in CUDA, the list ends at any other, such as -1.
fn lists(list: &str, number: usize, uuid: Option<&str>) -> bool {
    let matches = |entry: &str| match entry.strip_prefix("GPU-") {
        Some(start) => Some(uuid.is_some_and(|uuid| uuid.starts_with(start))),
        // Intel's may name a part of a card, as 0.1.
        None => Some(entry.split('.').next()?.parse::<usize>().ok()? == number),
    };
    list.split(',').map(str::trim).map_while(matches).any(|found| found)
}

fn addresses(vendor: u32) -> Vec<String> {
    let directory = match vendor {
        NVIDIA => "/proc/driver/nvidia/gpus",
        AMD => "/sys/bus/pci/drivers/amdgpu",
        _ => return Vec::new(),
    };
    let names = std::fs::read_dir(directory)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok());
    let mut addresses = Vec::from_iter(names.filter(|name| name.contains(':')));
    addresses.sort();
    addresses
}

/// As the kernel's drivers for NVIDIA and AMD tell it.
fn uuid(address: &str) -> Option<String> {
    let read = |path: String| std::fs::read_to_string(path).ok();
    let from_nvidia = || {
        let text = read(format!("/proc/driver/nvidia/gpus/{address}/information"))?;
        let line = text.lines().find_map(|line| line.strip_prefix("GPU UUID:"))?;
        Some(line.trim().trim_start_matches("GPU-").to_owned())
    };
    let from_amd =
        || Some(read(format!("/sys/bus/pci/devices/{address}/unique_id"))?.trim().into());
    from_nvidia().or_else(from_amd)
}

#[cfg(test)]
mod tests {
    use wgpu::{Backend, DeviceType};

    use super::*;

    fn card(backend: Backend, vendor: u32, driver: &str, address: &str) -> AdapterInfo {
        let (driver, device_pci_bus_id) = (driver.into(), address.into());
        AdapterInfo {
            vendor,
            driver,
            device_pci_bus_id,
            ..AdapterInfo::new(DeviceType::DiscreteGpu, backend)
        }
    }

    fn taken(adapters: &[AdapterInfo], variables: &[(&str, &str)]) -> Vec<usize> {
        let variable =
            |name: &str| variables.iter().find(|set| set.0 == name).map(|set| set.1.into());
        let uuid = |address: &str| Some(format!("{address}-cafe"));
        let addresses = |_| vec!["0001:00:00.0".into(), "0002:00:00.0".into()];
        let verdicts =
            exclusions(adapters, &Host { variable: &variable, uuid: &uuid, addresses: &addresses });
        (0..adapters.len()).filter(|&index| verdicts[index].is_none()).collect()
    }

    #[test]
    fn only_granted_cards_are_taken_by_their_order_on_the_bus_or_their_uuid() {
        let mut node =
            ["c1", "41", "81"].map(|at| card(Backend::Vulkan, NVIDIA, "NVIDIA", at)).to_vec();
        node.extend([
            card(Backend::Vulkan, 0x10005, "llvmpipe", ""),
            card(Backend::Gl, NVIDIA, "", ""),
        ]);
        assert_eq!(taken(&node, &[("ROCR_VISIBLE_DEVICES", "0")]), [0, 1, 2, 3, 4]);
        for (list, expected) in [
            ("0", &[1, 3][..]),
            ("2, 1", &[0, 2, 3]),
            ("GPU-81-ca", &[2, 3]),
            ("1,-1,0", &[2, 3]),
            ("MIG-81-cafe", &[3]),
            ("", &[3]),
        ] {
            assert_eq!(taken(&node, &[("CUDA_VISIBLE_DEVICES", list)]), expected, "{list}");
        }
    }

    #[test]
    fn cards_without_addresses_get_their_uuids_by_order() {
        let node = [(); 2].map(|()| card(Backend::Vulkan, NVIDIA, "NVIDIA", ""));
        assert_eq!(taken(&node, &[("CUDA_VISIBLE_DEVICES", "GPU-0002")]), [1]);
    }

    #[test]
    fn a_card_under_two_drivers_is_taken_once_and_numbered_once() {
        for addresses in [["03", "07"], ["", ""]] {
            let under = |driver| addresses.map(|at| card(Backend::Vulkan, AMD, driver, at));
            let node = [under("radv"), under("AMD open-source driver")].concat();
            assert_eq!(taken(&node, &[]), [0, 1]);
            let slurm = [("CUDA_VISIBLE_DEVICES", "0"), ("ROCR_VISIBLE_DEVICES", "1")];
            assert_eq!(taken(&node, &slurm), [1]);
        }
    }
}
