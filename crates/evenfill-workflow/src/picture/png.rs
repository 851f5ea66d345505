use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};

use crate::message::error::{Error, ErrorKind, Result};

/// Pixels to an SVG unit, for sharp text on dense screens.
const SCALE: f32 = 2.0;
/// The built-in font has Latin, Greek, Cyrillic, and the usual punctuation and mathematics.
const BUILT_IN: [std::ops::RangeInclusive<char>; 2] = ['\0'..='\u{52f}', '\u{1d00}'..='\u{22ff}'];

pub(super) fn to_png(svg: &str) -> Result<Vec<u8>> {
    let failed = |cause: String| {
        Error::new(ErrorKind::System, format!("cannot render the picture ({cause}); write .svg instead"))
    };
    let mut fonts = fontdb::Database::new();
    fonts.load_font_data(dejavu::sans::regular().to_vec());
    if !svg.chars().all(|c| BUILT_IN.iter().any(|range| range.contains(&c))) {
        fonts.load_system_fonts();
    }
    let resolvers = Resolvers { font: &FontdbResolver::new(|| fonts), ..Resolvers::default() };
    let tree = Tree::from_str(svg, &Options::default(), &resolvers).map_err(|error| failed(error.to_string()))?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| (side * SCALE).ceil() as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| failed("it has no area".into()))?;
    resvg::render(&tree, Transform::from_scale(SCALE, SCALE), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|error| failed(error.to_string()))
}
