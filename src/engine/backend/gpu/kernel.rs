//! The shaders, and what each is made of.

/// The invocations in a workgroup, as in `launch.wgsl`.
pub const WORKGROUP: usize = 64;

/// No residue and no index has this value, as in `launch.wgsl`.
pub const NONE: u32 = u32::MAX;

macro_rules! shaders {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../../../../shaders/", $name, ".wgsl"))),+)
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    Points,
    Cosets,
    Listed,
    Replay,
    Outputs,
    Patch,
    Multiply,
    Lines,
    /// For a grid in so many buffers, each of 2 to this power words.
    Paged(OnPages, usize, u32),
    Butterfly,
    Read,
    Subtract,
    Occupied,
    Tally,
    Peel,
    Weigh,
    Total,
    Combine,
    Scatter,
    Factors,
    Rows,
    /// For a prime below 2^16.
    NarrowRows,
    Gather,
    Peak,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OnPages {
    Spread,
    Sweep,
    Evaluate,
    Divide,
    Collect,
}

/// What a shader declares at one binding.
#[derive(Clone, Copy)]
pub enum Binding {
    Uniform {
        has_dynamic_offset: bool,
    },
    Input,
    /// A buffer to read and write.
    Storage,
    /// Of four words in each texel.
    InputTexture,
    OutputTexture,
}

impl Kernel {
    /// With a grid in two buffers.
    pub fn all() -> Vec<Self> {
        use {Kernel::*, OnPages::*};
        let paged = [Spread, Sweep, Evaluate, Divide, Collect].map(|kernel| Paged(kernel, 2, 28));
        let sparse = [Butterfly, Read, Subtract, Occupied, Tally, Peel, Weigh, Total];
        let replay = [Points, Cosets, Listed, Replay, Outputs, Patch, Multiply, Lines];
        let matrix = [Scatter, Factors, Rows, NarrowRows, Gather];
        [&replay[..], &paged, &sparse, &[Combine], &matrix, &[Peak]].concat()
    }

    pub fn name(self) -> String {
        match self {
            Self::Paged(kernel, ..) => format!("{kernel:?}").to_lowercase(),
            _ => format!("{self:?}").to_lowercase(),
        }
    }

    /// Those of group 0.
    pub fn bindings(self) -> Vec<Binding> {
        use Binding::{Input, InputTexture, OutputTexture, Storage};
        match self {
            Self::Cosets | Self::Listed | Self::Replay | Self::Peak => vec![Input, Storage],
            Self::Patch | Self::Multiply | Self::Butterfly => vec![Input, Storage],
            Self::Points => vec![Input, Storage, Input],
            Self::Outputs => vec![Input, Storage, Storage, Storage],
            Self::Lines => vec![Input, Storage, Input, Input, Input],
            Self::Paged(_, pages, _) => {
                [vec![Input, Storage, Input], vec![Storage; pages]].concat()
            }
            Self::Read => vec![Input, Storage, Storage, Storage, Storage, Input, Storage],
            Self::Subtract => vec![Input, Storage, Storage, Storage, Storage],
            Self::Occupied => vec![Storage, Storage],
            Self::Tally | Self::Peel => vec![Input, Storage, Storage, Storage, Storage, Storage],
            Self::Weigh | Self::Combine => vec![Input, Storage, Storage],
            Self::Total => vec![Input, Storage, Storage, Input],
            Self::Scatter => vec![InputTexture, Storage, Input, Input],
            Self::Factors => vec![InputTexture, Storage, Input, Input, Input, OutputTexture],
            Self::Rows | Self::NarrowRows => {
                vec![InputTexture, Storage, Input, Input, InputTexture]
            }
            Self::Gather => vec![InputTexture, Storage, Input, Input, Storage],
        }
    }

    pub fn source(self, native_64_bits: bool) -> String {
        let own = match self {
            Self::Points => shaders!("tiles", "members", "slots", "points"),
            Self::Cosets => shaders!("slots", "cosets"),
            Self::Listed => shaders!("slots", "listed"),
            Self::Replay => shaders!("slots", "replay"),
            Self::Outputs => shaders!("slots", "outputs"),
            Self::Patch => shaders!("patch"),
            Self::Multiply => shaders!("multiply"),
            Self::Lines => shaders!("tiles", "members", "lines"),
            Self::Paged(OnPages::Spread, ..) => shaders!("tiles", "members", "images", "spread"),
            Self::Paged(OnPages::Sweep, ..) => shaders!("tiles", "sweep"),
            Self::Paged(OnPages::Evaluate, ..) => shaders!("tiles", "sums", "evaluate"),
            Self::Paged(OnPages::Divide, ..) => shaders!("tiles", "divide"),
            Self::Paged(OnPages::Collect, ..) => shaders!("tiles", "members", "images", "collect"),
            Self::Butterfly => shaders!("butterfly"),
            Self::Read => shaders!("sums", "terms", "rounds", "read"),
            Self::Subtract => shaders!("sums", "terms", "rounds", "subtract"),
            Self::Occupied => shaders!("sums", "occupied"),
            Self::Tally => shaders!("sums", "terms", "cells", "tally"),
            Self::Peel => shaders!("sums", "terms", "cells", "peel"),
            Self::Weigh => shaders!("terms", "weigh"),
            Self::Total => shaders!("sums", "terms", "total"),
            Self::Combine => shaders!("combine"),
            Self::Scatter => shaders!("sums", "batch", "scatter"),
            Self::Factors => shaders!("sums", "batch", "factors"),
            Self::Rows => shaders!("sums", "batch", "products64", "rows"),
            Self::NarrowRows => shaders!("sums", "batch", "products32", "rows"),
            Self::Gather => shaders!("sums", "batch", "gather"),
            Self::Peak => shaders!("peak"),
        };
        let pages =
            if let Self::Paged(_, count, bits) = self { pages(count, bits) } else { String::new() };
        [common(native_64_bits), "const WHOLE_WORKGROUPS = false;\n", own, &pages].concat()
    }
}

/// The buffers of a grid from binding 3 on, with `value_at`, which is zero at NONE, and `store_value`.
fn pages(count: usize, bits: u32) -> String {
    let each = |line: &dyn Fn(usize) -> String| String::from_iter((0..count).map(line));
    let declarations = each(&|page| {
        format!(
            "@group(0) @binding({}) var<storage, read_write> page{page}: array<u32>;\n",
            3 + page
        )
    });
    let (at, test) = (format!("place & {}u", (1u32 << bits) - 1), format!("place >> {bits}u"));
    let loads = each(&|page| {
        format!("if {test} == {page}u && place != NONE {{ return page{page}[{at}]; }}\n")
    });
    let stores = each(&|page| format!("if {test} == {page}u {{ page{page}[{at}] = value; }}\n"));
    format!(
        "{declarations}fn value_at(place: u32) -> u32 {{\n{loads}return 0u;\n}}\n\
         fn store_value(place: u32, value: u32) {{\n{stores}}}\n"
    )
}

/// The whole shader around the generated text of a piece of tape.
pub fn compiled_source(generated: &str, native_64_bits: bool) -> String {
    [common(native_64_bits), shaders!("slots", "compiled"), generated].concat()
}

fn common(native_64_bits: bool) -> &'static str {
    if native_64_bits {
        shaders!("wide64", "field", "launch")
    } else {
        shaders!("wide32", "field", "launch")
    }
}
