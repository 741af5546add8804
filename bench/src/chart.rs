//! The chart: a bar for each workload, of Plantain's time against its best peer's.

use crate::race::Race;
use crate::results::{geometric_mean, standard};

const WIDTH: f64 = 720.0;
const LEFT: f64 = 140.0;
const TOP: f64 = 64.0;
const ROW: f64 = 24.0;

pub fn svg(races: &[Race]) -> String {
    let ratios =
        races.iter().filter_map(|race| Some((&*race.workload, race.ratio_to_best_peer()?)));
    let mut bars: Vec<(&str, f64)> = ratios.collect();
    bars.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mean = geometric_mean(standard(races).filter_map(Race::ratio_to_best_peer));
    bars.extend(mean.map(|mean| ("geometric mean", mean)));

    let scale = (WIDTH - LEFT - 60.0) / bars.iter().map(|bar| bar.1).fold(1.1, f64::max);
    let (parity, bottom) = (LEFT + scale, TOP + ROW * bars.len() as f64);
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="26" font-size="15" font-weight="bold">CPU time: Plantain ÷ the fastest Haskell or OCaml (shorter is faster)</text>
<line x1="{parity:.1}" x2="{parity:.1}" y1="{line_top}" y2="{bottom}" stroke="#888" stroke-dasharray="4 3"/>
<text x="{parity:.1}" y="{label}" text-anchor="middle" fill="#555">best peer</text>
"##,
        height = bottom + 12.0,
        line_top = TOP - 6.0,
        label = TOP - 12.0,
    );
    for (row, &(name, ratio)) in bars.iter().enumerate() {
        let (y, length) = (TOP + ROW * row as f64, ratio * scale);
        let color = if ratio <= 1.0 { "#3a8f5c" } else { "#c8553d" };
        let weight = if row + 1 == bars.len() { "bold" } else { "normal" };
        svg += &format!(
            r#"<g font-weight="{weight}"><text x="{name_x}" y="{text_y}" text-anchor="end">{name}</text><rect x="{LEFT}" y="{y}" width="{length:.1}" height="16" fill="{color}"/><text x="{value_x:.1}" y="{text_y}">{ratio:.2}</text></g>
"#,
            name_x = LEFT - 8.0,
            text_y = y + 13.0,
            value_x = LEFT + length + 6.0,
        );
    }
    svg + "</svg>\n"
}
