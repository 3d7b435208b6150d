//! A bar chart of speed-ups, as SVG.

const ROW: f64 = 30.0;
const LEFT: f64 = 120.0;
const TOP: f64 = 40.0;
const WIDTH: f64 = 540.0;
const COLOURS: [&str; 2] = ["#2f6fb0", "#e08a2e"];

/// Each row has a name and the speed of each of the two engines over that of the peer.
pub fn svg(engines: [&str; 2], peer: &str, rows: &[(String, [f64; 2])]) -> String {
    let largest = rows.iter().flat_map(|row| row.1).fold(1.0, f64::max);
    let x = |ratio: f64| LEFT + WIDTH * ratio / largest;
    let bottom = TOP + ROW * rows.len() as f64;
    let text = |x: f64, y: f64, anchor: &str, text: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{text}</text>"#)
    };
    let bar = |x: f64, y: f64, width: f64, colour: &str| {
        format!(r#"<rect x="{x:.0}" y="{y:.0}" width="{width:.0}" height="11" fill="{colour}"/>"#)
    };

    let (width, height) = (LEFT + WIDTH + 50.0, bottom + 24.0);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
    ];
    for (index, (engine, colour)) in engines.into_iter().zip(COLOURS).enumerate() {
        let left = LEFT + 260.0 * index as f64;
        lines.push(bar(left, 12.0, 11.0, colour));
        lines.push(text(left + 16.0, 22.0, "start", engine));
    }
    for (index, (name, ratios)) in rows.iter().enumerate() {
        let top = TOP + ROW * index as f64;
        lines.push(text(LEFT - 8.0, top + 16.0, "end", name));
        for ((ratio, colour), y) in ratios.iter().zip(COLOURS).zip([top, top + 12.0]) {
            lines.push(bar(LEFT, y, x(*ratio) - LEFT, colour));
            lines.push(text(x(*ratio) + 4.0, y + 10.0, "start", &format!("{ratio:.1}")));
        }
    }
    let level = x(1.0);
    lines.push(format!(
        r#"<path d="M{level:.0} {TOP}V{bottom}" stroke="black" stroke-dasharray="3"/>"#
    ));
    lines.push(text(level, bottom + 14.0, "middle", &format!("1 = the speed of {peer}")));
    lines.join("\n") + "\n</svg>\n"
}
