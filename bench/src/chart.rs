//! The chart: a bar for each workload, of Plantain's time against its best peer's. The scale is
//! logarithmic about 1, so that twice as slow looks as large as twice as fast.

use plantain_bench::Group;

use crate::race::Race;
use crate::results::Results;

const WIDTH: f64 = 720.0;
/// The bars, with room for their figures, lie between these.
const LEFT: f64 = 230.0;
const RIGHT: f64 = 670.0;
const TOP: f64 = 62.0;
const ROW: f64 = 19.0;

/// A heading if it has no ratio.
struct Row {
    label: String,
    ratio: Option<f64>,
    is_bold: bool,
}

fn rows(results: &Results) -> Vec<Row> {
    let heading = |label: &str| Row { label: label.to_owned(), ratio: None, is_bold: true };
    let bars = |races: &mut dyn Iterator<Item = &Race>| {
        let mut bars: Vec<_> = races
            .filter_map(|race| Some((race.ratio_to_best_peer()?, race.workload.name.clone())))
            .collect();
        bars.sort_by(|a, b| b.0.total_cmp(&a.0));
        bars.into_iter().map(|(ratio, label)| Row { label, ratio: Some(ratio), is_bold: false })
    };
    let mut rows =
        vec![heading(if results.group == Group::Kernels { "Kernels" } else { "Applications" })];
    rows.extend(bars(&mut results.counted()));
    let label = format!("mean of these {}", results.counted().count());
    rows.push(Row { label, ratio: results.mean(Race::ratio_to_best_peer), is_bold: true });
    rows.extend(bars(&mut results.further()));
    rows
}

pub fn svg(groups: &[Results]) -> String {
    let rows: Vec<Row> = groups.iter().flat_map(rows).collect();
    let logs = rows.iter().filter_map(|row| row.ratio).map(f64::log2);
    let (least, most) = (logs.clone().fold(-1.0, f64::min), logs.fold(1.0, f64::max));
    let place = |ratio: f64| LEFT + (ratio.log2() - least) / (most - least) * (RIGHT - LEFT);
    let (parity, bottom) = (place(1.0), TOP + ROW * rows.len() as f64);
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="26" font-size="15" font-weight="bold">CPU time: Plantain ÷ the fastest Haskell or OCaml (logarithmic scale)</text>
<line x1="{parity:.1}" x2="{parity:.1}" y1="{line_top}" y2="{bottom}" stroke="#888"/>
<text x="{parity:.1}" y="{label}" text-anchor="middle" fill="#555">← faster | slower →</text>
"##,
        height = bottom + 12.0,
        line_top = TOP - 4.0,
        label = TOP - 10.0,
    );
    for (number, Row { label, ratio, is_bold }) in rows.iter().enumerate() {
        let y = TOP + ROW * number as f64;
        let (text_y, weight) = (y + 12.0, if *is_bold { "bold" } else { "normal" });
        let Some(ratio) = *ratio else {
            svg += &format!(
                r#"<text x="16" y="{text_y}" font-size="14" font-weight="bold">{label}</text>"#
            );
            svg += "\n";
            continue;
        };
        let end = place(ratio);
        let (color, anchor, value_x) = if ratio <= 1.0 {
            ("#3a8f5c", "end", end - 5.0)
        } else {
            ("#c8553d", "start", end + 5.0)
        };
        svg += &format!(
            r#"<g font-weight="{weight}"><text x="32" y="{text_y}">{label}</text><rect x="{x:.1}" y="{y}" width="{length:.1}" height="14" fill="{color}"/><text x="{value_x:.1}" y="{text_y}" text-anchor="{anchor}">{ratio:.2}</text></g>
"#,
            x = end.min(parity),
            length = (end - parity).abs(),
        );
    }
    svg + "</svg>\n"
}
