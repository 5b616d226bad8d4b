//! An open device: its buffers and kernels, and the ways in which it fails.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use wgpu::{Buffer, BufferUsages, TextureUsages, TextureView};

use super::adapter::Adapter;
use super::commands::{Commands, Readback};
use super::encoding::LayoutTables;
use super::kernel::Kernel;
use super::pipeline::{Builder, Pipeline, TEXEL};
use super::settings::Settings;
use crate::algebra::arithmetic::Field;
use crate::engine::grid::Layout;
use crate::engine::sparse::Support;

/// A result, or the reason why the device cannot go on.
pub type Outcome<T> = Result<T, String>;

/// The reason after a spot check has failed.
pub const WRONG_VALUE: &str = "a value that it computed differs from the processor's";

/// The reason for which samples go elsewhere. The device is none the worse for it.
pub const NO_ROOM: &str = "it has no room";

/// The reason when the run is to stop, which is no fault of the device either.
pub const INTERRUPTED: &str = "the run was stopped";

pub struct Device {
    pub settings: Settings,
    pub handle: wgpu::Device,
    pub queue: wgpu::Queue,
    pub builder: Builder,
    /// The number of the latest batch of commands.
    pub batches: u32,
    /// Mappable buffers that are free for the next readback.
    pub spare: Vec<Buffer>,
    /// Batches that nobody waits for. Their receipts are checked before any later result is used.
    pub deferred: Vec<Readback>,
    /// The tables of the latest grid and the terms of the latest support, with their identities.
    layout: Option<(Arc<()>, LayoutTables)>,
    terms: Option<(Arc<()>, Buffer)>,
    /// If set, transfers overlap with nothing, and their time adds up here.
    pub transfer_time: Option<Duration>,
    pipelines: FxHashMap<Kernel, Pipeline>,
    /// The first failure that wgpu reported.
    failure: Arc<OnceLock<String>>,
    /// Whether each of the next submissions is lost without a word, last first.
    #[cfg(test)]
    pub losses: std::cell::RefCell<Vec<bool>>,
}

impl Device {
    pub fn open(adapter: &Adapter, settings: Settings) -> Outcome<Self> {
        let mut required_features = wgpu::Features::empty();
        required_features.set(wgpu::Features::SHADER_INT64, settings.native_64_bits);
        let required_limits = adapter.handle.limits();
        let wanted =
            wgpu::DeviceDescriptor { required_features, required_limits, ..Default::default() };
        let (handle, queue) = pollster::block_on(adapter.handle.request_device(&wanted))
            .map_err(|cause| format!("it cannot be opened: {cause}"))?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        handle.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => "it ran out of memory".into(),
                other => one_line(&other.to_string()),
            });
        }));
        handle.set_device_lost_callback(move |_, _| {
            on_loss.get_or_init(|| "the device was lost".into());
        });
        let builder = Builder::new(handle.clone());
        let (spare, pipelines) = Default::default();
        Ok(Self {
            settings,
            handle,
            queue,
            builder,
            batches: 0,
            spare,
            deferred: Vec::new(),
            layout: None,
            terms: None,
            transfer_time: None,
            pipelines,
            failure,
            #[cfg(test)]
            losses: Default::default(),
        })
    }

    /// Fails if anything so far has.
    pub fn check(&self) -> Outcome<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> Option<wgpu::SubmissionIndex> {
        #[cfg(test)]
        if self.losses.borrow_mut().pop() == Some(true) {
            return self.queue.submit([]);
        }
        self.queue.submit([encoder.finish()])
    }

    /// Waits for a submission, or for all.
    pub fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Outcome<()> {
        self.check()?;
        let polled = self.handle.poll(wgpu::PollType::Wait { submission_index, timeout: None });
        self.check()?;
        polled.map(drop).map_err(|cause| cause.to_string())
    }

    /// Zeros for the kernels to work on.
    pub fn storage(&self, words: usize) -> Outcome<Buffer> {
        if words > self.settings.buffer_words {
            return Err(format!(
                "the job needs a buffer of {} bytes, which is too large",
                4 * words
            ));
        }
        self.buffer(words, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    pub fn upload(&mut self, words: &[u32]) -> Outcome<Buffer> {
        self.upload_parts(&[words])
    }

    pub fn upload_parts(&mut self, parts: &[&[u32]]) -> Outcome<Buffer> {
        self.fill(self.storage(parts.iter().map(|part| part.len()).sum())?, parts)
    }

    /// As [`Self::storage`], for samples: a lack of memory is [`NO_ROOM`].
    pub fn room(&mut self, words: usize) -> Outcome<Buffer> {
        if words > self.settings.page_words {
            return Err(NO_ROOM.into());
        }
        if words > self.settings.buffer_words / 2 {
            // What has been dropped is free only once the device is done with it.
            self.wait(None)?;
        }
        self.if_room(|| self.buffer(words, BufferUsages::STORAGE | BufferUsages::COPY_SRC))?
    }

    fn if_room<T>(&self, allocate: impl FnOnce() -> T) -> Outcome<T> {
        let scope = self.handle.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let allocated = allocate();
        pollster::block_on(scope.pop()).map_or(Ok(allocated), |_| Err(NO_ROOM.into()))
    }

    /// [`Self::room`] with the parts in it, one after another.
    pub fn send(&mut self, parts: &[&[u32]]) -> Outcome<Buffer> {
        let buffer = self.room(parts.iter().map(|part| part.len()).sum())?;
        self.fill(buffer, parts)
    }

    /// [`Self::room`] that starts with the first words of some buffers.
    pub fn joined<'a>(
        &mut self,
        parts: impl IntoIterator<Item = (&'a Buffer, usize)>,
        room: usize,
    ) -> Outcome<Buffer> {
        let (whole, mut encoder, mut at) =
            (self.room(room)?, self.handle.create_command_encoder(&Default::default()), 0);
        for (buffer, words) in parts {
            encoder.copy_buffer_to_buffer(buffer, 0, &whole, at, 4 * words as u64);
            at += 4 * words as u64;
        }
        self.submit(encoder);
        self.check().map(|()| whole)
    }

    /// Fills `words` from the start of a buffer.
    pub fn download(&mut self, buffer: &Buffer, words: &mut [u32]) -> Outcome<()> {
        let most = self.settings.buffer_words.min(1 << 22);
        for (start, words) in (0..).step_by(most).zip(words.chunks_mut(most)) {
            let readback = Commands::new(self, &Field::new(3))?
                .read(&[(buffer, start..start + words.len())])?;
            readback.finish(self, |read| words.copy_from_slice(read))?;
        }
        Ok(())
    }

    pub fn layout(&mut self, layout: &Layout) -> Outcome<LayoutTables> {
        let known =
            self.layout.take().filter(|(identity, _)| Arc::ptr_eq(identity, &layout.identity));
        let tables =
            known.map_or_else(|| LayoutTables::new(self, layout), |(_, tables)| Ok(tables))?;
        Ok(self.layout.insert((layout.identity.clone(), tables)).1.clone())
    }

    pub fn terms(&mut self, support: &Support) -> Outcome<Buffer> {
        let known =
            self.terms.take().filter(|(identity, _)| Arc::ptr_eq(identity, &support.identity));
        let terms = known.map_or_else(|| self.send(&[&support.terms]), |(_, terms)| Ok(terms))?;
        Ok(self.terms.insert((support.identity.clone(), terms)).1.clone())
    }

    pub fn upload_uniform(&mut self, words: &[u32]) -> Outcome<Buffer> {
        self.fill(self.buffer(words.len().next_multiple_of(4), BufferUsages::UNIFORM)?, &[words])
    }

    fn fill(&mut self, buffer: Buffer, parts: &[&[u32]]) -> Outcome<Buffer> {
        self.transfer(|device| {
            let mut offset = 0;
            for part in parts {
                device.queue.write_buffer(&buffer, offset, bytemuck::cast_slice(part));
                offset += 4 * part.len() as u64;
            }
            device.check()
        })?;
        Ok(buffer)
    }

    pub fn buffer(&self, words: usize, usage: BufferUsages) -> Outcome<Buffer> {
        let buffer = self.handle.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            // An empty buffer cannot be bound.
            size: 4 * words.max(4) as u64,
            usage: usage | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        self.check().map(|()| buffer)
    }

    /// Zeros, for one kernel to write and another to read.
    pub fn texture(&self, width: usize, height: usize) -> Outcome<TextureView> {
        let size =
            wgpu::Extent3d { width: width as u32, height: height as u32, ..Default::default() };
        let wanted = wgpu::TextureDescriptor {
            label: None,
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: TEXEL,
            usage: TextureUsages::TEXTURE_BINDING
                | TextureUsages::STORAGE_BINDING
                | TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let view =
            self.if_room(|| self.handle.create_texture(&wanted))?.create_view(&Default::default());
        self.check().map(|()| view)
    }

    /// Line by line, in lines of the greatest length.
    pub fn upload_texture(&mut self, mut texels: Vec<[u32; 4]>) -> Outcome<TextureView> {
        let width = texels.len().min(1 << self.settings.side_bits);
        texels.resize(texels.len().next_multiple_of(width), [0; 4]);
        let view = self.texture(width, texels.len() / width)?;
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(16 * width as u32),
            ..Default::default()
        };
        self.transfer(|device| {
            let (texture, bytes) = (view.texture(), bytemuck::cast_slice(&texels));
            device.queue.write_texture(texture.as_image_copy(), bytes, layout, texture.size());
            device.check()
        })?;
        Ok(view)
    }

    /// Moves data, on the clock if [`Self::transfer_time`] is set.
    pub fn transfer<T>(&mut self, moving: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let Some(so_far) = self.transfer_time else { return moving(self) };
        let drain = |device: &Self| device.wait(device.queue.submit([]));
        drain(self)?;
        let start = Instant::now();
        let result = moving(self)?;
        drain(self)?;
        self.transfer_time = Some(so_far + start.elapsed());
        Ok(result)
    }

    /// Compiles a kernel at its first use.
    pub fn pipeline(&mut self, kernel: Kernel) -> Pipeline {
        if !self.pipelines.contains_key(&kernel) {
            self.compile(kernel, &kernel.source(self.settings.native_64_bits));
        }
        self.pipelines[&kernel].clone()
    }

    pub fn compile(&mut self, kernel: Kernel, source: &str) {
        self.pipelines.insert(kernel, self.builder.build(source, &kernel.bindings()));
    }
}

pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// wgpu panics if a device is lost while the host waits for it. This makes that a failure.
pub fn guarded<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let outer = GUARDED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(outer);
    result.unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        Err(one_line(message.or(payload.downcast_ref().copied()).unwrap_or("the driver gave up")))
    })
}

/// Whether a panic on this thread will become a device's failure, so that a hook must let it pass.
pub fn catches_panics() -> bool {
    GUARDED.get()
}
