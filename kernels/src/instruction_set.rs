//! Run-time detection of the processor's vector instructions.

/// A family of kernels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// One lane at a time: the reference for all others.
    Scalar,
    /// Plain loops that the compiler vectorizes for any processor.
    Portable,
    /// 256-bit x86 vectors.
    Avx2,
    /// 512-bit x86 vectors (AVX-512 F, BW, DQ and VL).
    Avx512,
}

/// A [`Level`] that this processor supports. Kernels rely on that for their safety.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionSet(Level);

impl InstructionSet {
    pub const SCALAR: Self = Self(Level::Scalar);

    /// All that this processor runs, slowest first.
    pub fn available() -> Vec<Self> {
        [Level::Scalar, Level::Portable, Level::Avx2, Level::Avx512]
            .into_iter()
            .filter_map(Self::new)
            .collect()
    }

    /// The fastest that this processor runs.
    pub fn best() -> Self {
        Self::new(Level::Avx512).or(Self::new(Level::Avx2)).unwrap_or(Self(Level::Portable))
    }

    /// `None` if this processor lacks the level.
    pub fn new(level: Level) -> Option<Self> {
        let supported = match level {
            Level::Scalar | Level::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => {
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
            }
            #[cfg(not(target_arch = "x86_64"))]
            Level::Avx2 | Level::Avx512 => false,
        };
        supported.then_some(Self(level))
    }

    /// Runs plain loops that the compiler vectorizes for these instructions. That holds for what is
    /// inlined, so the closure and all that it calls in its loops must be `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorized<T>(self, loops: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(loops: impl FnOnce() -> T) -> T {
            loops()
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        fn with_avx512<T>(loops: impl FnOnce() -> T) -> T {
            loops()
        }
        match self.0 {
            // SAFETY: `Self::new` has found that the processor has this level.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { with_avx2(loops) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { with_avx512(loops) },
            _ => loops(),
        }
    }

    pub fn level(self) -> Level {
        self.0
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Scalar => "scalar",
            Level::Portable => "portable",
            Level::Avx2 => "avx2",
            Level::Avx512 => "avx512",
        }
    }
}
