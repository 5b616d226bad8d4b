//! A tape on a device. Its pieces start out interpreted, and change to their own shaders as those
//! repay compiling and become ready.

use std::collections::hash_map;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use wgpu::Buffer;
use xxhash_rust::xxh3::xxh3_128;

use super::background::Background;
use super::commands::Commands;
use super::device::{Device, Outcome};
use super::encoding::{interpreted, place};
use super::generate::{Entry, generate};
use super::kernel::Kernel;
use super::pipeline::Pipeline;
use super::program::Program;
use super::settings::Compiling;
use crate::engine::tape::BoundTape;

pub struct Resident {
    /// See [`Program::key`].
    pub key: u128,
    pub program: Arc<Program>,
    /// The places of the results.
    pub outputs: Buffer,
    /// Of all pieces together.
    pub weight: usize,
    /// The time that the device has spent on this tape.
    pub seconds: f64,
    /// The size of the next batch.
    pub lanes: usize,
    pieces: Vec<Piece>,
    /// The most used first. Empty until compiling might repay.
    shaders: Vec<Shader>,
    /// The prime and the constants in the pieces' buffers.
    binding: (u32, Vec<u32>),
}

#[derive(Default)]
struct Piece {
    table: Vec<Entry>,
    pipeline: Option<Pipeline>,
    /// The table if there is a pipeline, and else the code for the interpreter.
    buffer: Option<Buffer>,
}

struct Shader {
    /// Those that it can run.
    pieces: Vec<usize>,
    /// Set when compiling starts, and filled when it ends.
    compiled: Option<Arc<OnceLock<Outcome<Pipeline>>>>,
}

impl Resident {
    pub fn new(device: &mut Device, key: u128, tape: &BoundTape, lanes: usize) -> Outcome<Self> {
        let program = Program::new(tape, device.settings.piece_weight, device.settings.table_words);
        let outputs: Vec<_> = program.tape.outputs.iter().copied().map(place).collect();
        Ok(Self {
            key,
            outputs: device.upload(&outputs)?,
            weight: (0..program.pieces.len()).map(|piece| program.weight(piece)).sum(),
            seconds: 0.0,
            lanes,
            pieces: program.pieces.iter().map(|_| Piece::default()).collect(),
            program: Arc::new(program),
            shaders: Vec::new(),
            binding: Default::default(),
        })
    }

    /// Changes to the prime of this tape.
    pub fn bind(&mut self, tape: &BoundTape) {
        if (self.binding.0, &self.binding.1) != (tape.field.prime(), &tape.constants) {
            self.binding = (tape.field.prime(), tape.constants.clone());
            self.pieces.iter_mut().for_each(|piece| piece.buffer = None);
        }
    }

    pub fn interpreted_pieces(&self) -> usize {
        self.pieces.iter().filter(|piece| piece.pipeline.is_none()).count()
    }

    /// Starts on the shaders that repay it, if the tape is to take `seconds` more without them.
    pub fn compile(
        &mut self,
        device: &Device,
        background: &mut Background,
        seconds: f64,
    ) -> Outcome<()> {
        let (native_64_bits, compiling) =
            (device.settings.native_64_bits, device.settings.compiling);
        // A shader saves nearly all the time of its pieces, and both that and its cost go by its
        // weight. So only the number of its pieces decides. The past stands in for later calls.
        let (least_uses, in_background) = match compiling {
            Compiling::AtOnce => (0.0, false),
            Compiling::WhenItRepays { seconds_per_weight, in_background } => {
                (seconds_per_weight * self.weight as f64 / (self.seconds + seconds), in_background)
            }
        };
        if self.shaders.is_empty() && least_uses <= self.pieces.len() as f64 {
            self.find_shaders(native_64_bits);
        }
        let repays = |shader: &&mut Shader| {
            shader.compiled.is_none() && shader.pieces.len() as f64 >= least_uses
        };
        for shader in self.shaders.iter_mut().filter(repays) {
            let result = Arc::downgrade(shader.compiled.insert(Arc::default()));
            let (builder, program) = (device.builder.clone(), Arc::clone(&self.program));
            let piece = shader.pieces[0];
            let job = move || {
                // Nobody waits for it once the tape has left the device.
                if let Some(result) = result.upgrade() {
                    let source = generate(&program, piece, native_64_bits).source;
                    result.get_or_init(|| builder.piece(&source));
                }
            };
            if in_background { background.run(job) } else { job() }
        }
        self.adopt_pipelines(compiling)
    }

    fn find_shaders(&mut self, native_64_bits: bool) {
        let mut numbers = FxHashMap::default();
        for (number, piece) in self.pieces.iter_mut().enumerate() {
            let generated = generate(&self.program, number, native_64_bits);
            piece.table = generated.table;
            let text = xxh3_128(generated.source.as_bytes());
            if let hash_map::Entry::Vacant(new) = numbers.entry(text) {
                new.insert(self.shaders.len());
                self.shaders.push(Shader { pieces: Vec::new(), compiled: None });
            }
            self.shaders[numbers[&text]].pieces.push(number);
        }
        self.shaders.sort_by_key(|shader| std::cmp::Reverse(shader.pieces.len()));
    }

    /// What the driver cannot compile stays with the interpreter, unless all must be compiled.
    fn adopt_pipelines(&mut self, compiling: Compiling) -> Outcome<()> {
        for shader in &self.shaders {
            match shader.compiled.as_ref().and_then(|result| result.get()) {
                Some(Ok(pipeline)) if self.pieces[shader.pieces[0]].pipeline.is_none() => {
                    for &number in &shader.pieces {
                        let piece = &mut self.pieces[number];
                        (piece.pipeline, piece.buffer) = (Some(pipeline.clone()), None);
                    }
                }
                Some(Err(cause)) if compiling == Compiling::AtOnce => return Err(cause.clone()),
                _ => {}
            }
        }
        Ok(())
    }

    /// Submits the pieces one by one, on slots that hold the inputs.
    pub fn run(
        &mut self,
        commands: &mut Commands,
        tape: &BoundTape,
        slots: &Buffer,
        lanes: usize,
    ) -> Outcome<()> {
        for (number, piece) in self.pieces.iter_mut().enumerate() {
            let buffer = match (piece.buffer.take(), &piece.pipeline) {
                (Some(buffer), _) => buffer,
                (None, Some(_)) => {
                    let words: Vec<_> = piece.table.iter().map(|entry| entry.word(tape)).collect();
                    commands.device.upload_uniform(&words)?
                }
                (None, None) => {
                    commands.device.upload(&interpreted(self.program.instructions(number), tape))?
                }
            };
            let kernel = match &piece.pipeline {
                Some(pipeline) => commands
                    .bind_pipeline(pipeline, [&buffer, slots].map(Buffer::as_entire_binding)),
                None => commands.bind(Kernel::Replay, &[&buffer, slots]),
            };
            // The interpreter's code is never so short that its buffer is padded.
            let pairs = buffer.size() as usize / 8;
            commands.dispatch(&kernel, lanes, &[self.program.slots(), pairs])?;
            commands.submit()?;
            piece.buffer = Some(buffer);
        }
        Ok(())
    }
}
