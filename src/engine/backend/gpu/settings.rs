//! How far the kernels go on one device.

use super::adapter::{Adapter, Kind};

/// The heaviest piece of a tape, for which a Radeon's compiler takes about a second. Lighter ones
/// spill fewer registers, but move more than that to and from the slots.
pub const PIECE_WEIGHT: usize = 1 << 14;

/// What a card keeps in its cache for constants.
pub const TABLE_WORDS: usize = 1 << 14;

/// Together they reach all places that a word can number.
const MAX_PAGE_BYTES: u64 = 1 << 30;
const MAX_PAGES: u64 = 16;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub native_64_bits: bool,
    /// The most words in one buffer.
    pub buffer_words: usize,
    /// The same for one that holds samples, a power of two, and how many of those a grid may take.
    pub page_words: usize,
    pub pages: usize,
    /// The most loop iterations of one invocation.
    pub loop_budget: usize,
    /// The most weight in one piece of a tape, which is within the loop budget.
    pub piece_weight: usize,
    /// The most words in the table of a piece.
    pub table_words: usize,
    /// A texture's sides are at most 2 to this power.
    pub side_bits: u32,
    pub compiling: Compiling,
}

/// When a piece of a tape becomes a shader of its own. Until then it is interpreted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compiling {
    /// Before its first batch.
    AtOnce,
    /// Once interpreting it is to take longer than compiling, at this rate.
    WhenItRepays { seconds_per_weight: f64, in_background: bool },
}

impl Compiling {
    pub const NEVER: Self =
        Self::WhenItRepays { seconds_per_weight: f64::INFINITY, in_background: false };
}

impl Settings {
    /// wgpu does not tell the free memory, so buffers stay well within what any such card has. Its limit
    /// by the driver's budget would also refuse uploads that exceed the card's window for the host.
    pub fn of(adapter: &Adapter, max_memory: Option<u64>) -> Self {
        let bytes = match adapter.kind {
            Kind::Discrete => 512 << 20,
            // Apple's chips count as integrated, but work on the host's memory at full speed.
            _ if adapter.info.backend == wgpu::Backend::Metal => {
                max_memory.map_or(u64::MAX, |bytes| bytes / 16).clamp(4 << 20, 512 << 20)
            }
            // These buffers take the host's memory, and a pass holds several.
            _ => max_memory.map_or(u64::MAX, |bytes| bytes / 16).clamp(4 << 20, 128 << 20),
        };
        let limits = adapter.handle.limits();
        // A buffer for reading back is a little longer than its source.
        let bytes = bytes.min(adapter.binding_limit()).min(limits.max_buffer_size / 2);
        // Samples are worth a try for more, since the host takes over if they find no room.
        let room = max_memory.filter(|_| adapter.kind != Kind::Discrete).unwrap_or(u64::MAX) / 2;
        let page = room.max(bytes).min(adapter.binding_limit()).min(limits.max_buffer_size);
        let page = 1 << page.min(MAX_PAGE_BYTES).ilog2();
        // A shader of a grid has four other buffers.
        let pages = u64::from(limits.max_storage_buffers_per_shader_stage).saturating_sub(4);
        let native_64_bits = adapter.has_64_bit_integers();
        // The rates are those of Mesa's compilers for Radeons and for the processor.
        let seconds_per_weight = if adapter.kind == Kind::Software { 1e-3 } else { 7e-5 };
        Self {
            native_64_bits,
            buffer_words: bytes as usize / 4,
            page_words: page as usize / 4,
            pages: pages.min(MAX_PAGES).min((room / page).max(1)) as usize,
            // Half of what software drivers allow. It also keeps dispatches short for watchdogs.
            loop_budget: 1 << 15,
            piece_weight: PIECE_WEIGHT,
            table_words: TABLE_WORDS.min(limits.max_uniform_buffer_binding_size as usize / 4),
            side_bits: limits.max_texture_dimension_2d.ilog2().min(14),
            compiling: Compiling::WhenItRepays {
                seconds_per_weight: seconds_per_weight * if native_64_bits { 1.0 } else { 2.0 },
                // GL has one context, which a compiling thread would hold all the while.
                in_background: adapter.info.backend != wgpu::Backend::Gl,
            },
        }
    }
}
