//! A run of dispatches modulo one prime, and the checked readback of its result.

use std::ops::Range;
use std::sync::mpsc;

use wgpu::{
    BindGroup, BindGroupLayout, BindingResource, Buffer, BufferBinding, BufferUsages,
    ComputePipeline,
};

use super::device::{Device, Outcome};
use super::encoding::encoded;
use super::kernel::{Kernel, WORKGROUP};
use super::pipeline::Pipeline;
use crate::algebra::arithmetic::Field;

/// The room for one `Launch` of `launch.wgsl`. No adapter needs a wider alignment.
const LAUNCH_WORDS: usize = 64;

/// The size of `Status` in `launch.wgsl`.
const STATUS_WORDS: usize = 4;

/// Every adapter takes this many workgroups along one dimension.
const MAX_WORKGROUPS: usize = 65_535;

/// A submission ends once it has so many invocations or dispatches, well before a watchdog would end it.
const MAX_INVOCATIONS: usize = 1 << 24;
const MAX_DISPATCHES: usize = 1 << 8;

/// The host runs ahead of the device by at most so many batches.
const MAX_DEFERRED: usize = 8;

pub struct Commands<'a> {
    pub device: &'a mut Device,
    /// The first fields of each `Launch`.
    modulus: [u32; 4],
    radix: u32,
    status: Buffer,
    expected: Receipt,
    /// What is not yet submitted, with its workgroups in two dimensions.
    queued: Vec<(Bound, [u32; 2])>,
    launches: Vec<u32>,
    invocations: usize,
}

/// What a batch leaves in its status if all of it ran. Metal drops a failed command buffer
/// without a word, so nothing else shows that.
#[derive(Clone, Copy)]
struct Receipt {
    batch: u32,
    /// Modulo 2^32.
    workgroups: u32,
}

/// A kernel with its buffers.
#[derive(Clone)]
pub struct Bound {
    pipeline: ComputePipeline,
    buffers: BindGroup,
}

/// A result on its way to the host.
pub struct Readback {
    staging: Buffer,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<bool>,
    words: usize,
    expected: Receipt,
}

impl<'a> Commands<'a> {
    pub fn new(device: &'a mut Device, field: &Field) -> Outcome<Self> {
        let (status, (queued, launches)) = (device.storage(STATUS_WORDS)?, Default::default());
        let radix = encoded(field, 1);
        let squared = encoded(field, radix);
        let modulus = [field.prime(), field.negated_inverse(), squared, encoded(field, squared)];
        device.batches = device.batches.wrapping_add(1);
        let expected = Receipt { batch: device.batches, workgroups: 0 };
        Ok(Self { device, modulus, radix, status, expected, queued, launches, invocations: 0 })
    }

    pub fn bind(&mut self, kernel: Kernel, buffers: &[&Buffer]) -> Bound {
        let pipeline = self.device.pipeline(kernel);
        self.bind_pipeline(&pipeline, buffers.iter().map(|buffer| buffer.as_entire_binding()))
    }

    pub fn bind_pipeline<'r>(
        &self,
        pipeline: &Pipeline,
        resources: impl IntoIterator<Item = BindingResource<'r>>,
    ) -> Bound {
        let buffers = bind_group(self.device, &pipeline.layout, resources);
        Bound { pipeline: pipeline.handle.clone(), buffers }
    }

    /// Queues `run(index)` for every index below `invocations`, with the fields of its `Arguments`.
    pub fn dispatch(
        &mut self,
        kernel: &Bound,
        invocations: usize,
        arguments: &[usize],
    ) -> Outcome<()> {
        for first in (0..invocations).step_by(MAX_INVOCATIONS) {
            let count = MAX_INVOCATIONS.min(invocations - first);
            self.launches.extend(self.modulus);
            self.launches.extend([
                count as u32,
                self.expected.batch,
                2,
                first as u32,
                self.radix,
                0,
                0,
                0,
            ]);
            self.launches.extend(arguments.iter().map(|&argument| argument as u32));
            self.launches.resize(self.launches.len().next_multiple_of(LAUNCH_WORDS), 0);
            let workgroups = count.div_ceil(WORKGROUP);
            let rows = workgroups.div_ceil(MAX_WORKGROUPS);
            let [columns, rows] = [workgroups.div_ceil(rows), rows].map(|count| count as u32);
            self.queued.push((kernel.clone(), [columns, rows]));
            self.expected.workgroups = self.expected.workgroups.wrapping_add(columns * rows);
            self.invocations += count;
            if self.invocations >= MAX_INVOCATIONS || self.queued.len() == MAX_DISPATCHES {
                self.submit()?;
            }
        }
        Ok(())
    }

    /// Starts what is queued. A watchdog times each submission by itself.
    pub fn submit(&mut self) -> Outcome<()> {
        if self.queued.is_empty() {
            return Ok(());
        }
        let device = &*self.device;
        let launches = device.buffer(self.launches.len(), BufferUsages::UNIFORM)?;
        device.queue.write_buffer(&launches, 0, bytemuck::cast_slice(&self.launches));
        (self.launches, self.invocations) = Default::default();
        let size = wgpu::BufferSize::new(4 * LAUNCH_WORDS as u64);
        let bindings = [
            BufferBinding { buffer: &launches, offset: 0, size },
            self.status.as_entire_buffer_binding(),
        ];
        let shared = bind_group(
            device,
            &device.builder.launch_layout,
            bindings.map(BindingResource::Buffer),
        );
        let mut encoder = device.handle.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (number, (kernel, [columns, rows])) in self.queued.drain(..).enumerate() {
            pass.set_pipeline(&kernel.pipeline);
            pass.set_bind_group(0, &kernel.buffers, &[]);
            pass.set_bind_group(1, &shared, &[(4 * LAUNCH_WORDS * number) as u32]);
            pass.dispatch_workgroups(columns, rows, 1);
        }
        drop(pass);
        device.submit(encoder);
        device.check()
    }

    /// Submits the rest, which is checked with the next result.
    pub fn defer(mut self) -> Outcome<()> {
        let readback = self.start_reading(&[])?;
        self.device.deferred.push(readback);
        if self.device.deferred.len() > MAX_DEFERRED {
            self.device.deferred.remove(0).finish_alone(self.device, |_| ())?;
        }
        Ok(())
    }

    /// Submits the rest, and waits for the first words of a buffer.
    pub fn fetch(mut self, source: &Buffer, words: usize) -> Outcome<Vec<u32>> {
        self.start_reading(&[(source, 0..words)])?.finish(self.device, <[u32]>::to_vec)
    }

    /// Submits the rest, and a copy of some words of some buffers. It does not wait.
    pub fn read(mut self, sources: &[(&Buffer, Range<usize>)]) -> Outcome<Readback> {
        self.start_reading(sources)
    }

    fn start_reading(&mut self, sources: &[(&Buffer, Range<usize>)]) -> Outcome<Readback> {
        self.submit()?;
        if self.expected.workgroups == 0 {
            // Otherwise a dispatch writes the number.
            self.device.queue.write_buffer(&self.status, 0, &self.expected.batch.to_le_bytes());
        }
        let words = sources.iter().map(|(_, range)| range.len()).sum();
        let [status_bytes, bytes] = [STATUS_WORDS, words].map(|words| 4 * words as u64);
        let spare = &mut self.device.spare;
        let staging = match spare.iter().position(|spare| spare.size() >= status_bytes + bytes) {
            Some(place) => spare.remove(place),
            None => self.device.buffer(STATUS_WORDS + words, BufferUsages::MAP_READ)?,
        };
        let submission = self.device.transfer(|device| {
            let (mut encoder, mut at) =
                (device.handle.create_command_encoder(&Default::default()), status_bytes);
            for (source, range) in sources {
                let [start, length] = [range.start, range.len()].map(|words| 4 * words as u64);
                encoder.copy_buffer_to_buffer(source, start, &staging, at, length);
                at += length;
            }
            // Last, since it vouches for the rest.
            encoder.copy_buffer_to_buffer(&self.status, 0, &staging, 0, status_bytes);
            let submission = device.submit(encoder);
            device.check().map(|()| submission)
        })?;
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..status_bytes + bytes, move |result| {
            // Nobody listens once the device has failed.
            let _ = sender.send(result.is_ok());
        });
        Ok(Readback { staging, submission, mapped, words, expected: self.expected })
    }
}

impl Readback {
    /// Waits for the words. `take` sees them only if every workgroup of this batch, and of those that
    /// were deferred, ran to its end.
    pub fn finish<T>(self, device: &mut Device, take: impl FnOnce(&[u32]) -> T) -> Outcome<T> {
        for earlier in std::mem::take(&mut device.deferred) {
            earlier.finish_alone(device, |_| ())?;
        }
        self.finish_alone(device, take)
    }

    fn finish_alone<T>(self, device: &mut Device, take: impl FnOnce(&[u32]) -> T) -> Outcome<T> {
        device.wait(self.submission)?;
        if self.mapped.try_recv() != Ok(true) {
            return Err("its results cannot be read".into());
        }
        let taken = device.transfer(|_| {
            let bytes = 4 * (STATUS_WORDS + self.words) as u64;
            let view = self.staging.get_mapped_range(..bytes).map_err(|cause| cause.to_string())?;
            let (status, results) = view.split_at(4 * STATUS_WORDS);
            self.expected.check(bytemuck::pod_read_unaligned(status))?;
            Ok(take(bytemuck::cast_slice(results)))
        })?;
        self.staging.unmap();
        // The shortest that suffices is taken, and the longest are the last to go.
        device.spare.push(self.staging);
        device.spare.sort_by_key(Buffer::size);
        device.spare.drain(..device.spare.len().saturating_sub(MAX_DEFERRED + 4));
        Ok(taken)
    }
}

impl Receipt {
    fn check(self, [batch, workgroups, truncated, _]: [u32; STATUS_WORDS]) -> Outcome<()> {
        if batch != self.batch {
            Err("the driver dropped a batch".into())
        } else if truncated != 0 {
            Err("the driver cut a loop short".into())
        } else if workgroups != self.workgroups {
            Err("the driver left workgroups unfinished".into())
        } else {
            Ok(())
        }
    }
}

fn bind_group<'a>(
    device: &Device,
    layout: &BindGroupLayout,
    resources: impl IntoIterator<Item = BindingResource<'a>>,
) -> BindGroup {
    let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
    let entries: Vec<_> = (0..).zip(resources).map(entry).collect();
    device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &entries,
    })
}
