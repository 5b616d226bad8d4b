//! Pictures of two-dimensional slices of data space.

use plotters::style::{FontStyle, register_font};

/// Makes `"sans-serif"` a font inside the program, so that no system font is needed.
pub fn embed_font() {
    let registered = register_font("sans-serif", FontStyle::Normal, dejavu::sans::regular());
    debug_assert!(registered.is_ok());
}
