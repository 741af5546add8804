//! Comments as HTML. They have paragraphs, `code` and fenced blocks, and all else in them is text.

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn blocks(comment: &str) -> String {
    let (mut html, mut lines) = (String::new(), comment.lines().peekable());
    let is_fence = |line: &&str| line.trim_start().starts_with("```");
    while let Some(first) = lines.next() {
        if is_fence(&first) {
            let code: Vec<&str> = lines.by_ref().take_while(|line| !is_fence(line)).collect();
            html += &format!("<pre>{}</pre>\n", escape(&code.join("\n")));
        } else if !first.trim().is_empty() {
            let mut paragraph = first.to_owned();
            while let Some(line) = lines.next_if(|line| !line.trim().is_empty() && !is_fence(line))
            {
                paragraph = format!("{paragraph}\n{line}");
            }
            html += &format!("<p>{}</p>\n", inline(&paragraph));
        }
    }
    html
}

pub fn inline(mut text: &str) -> String {
    let mut html = String::new();
    while let Some((before, rest)) = text.split_once('`')
        && let Some((code, after)) = rest.split_once('`')
    {
        html += &format!("{}<code>{}</code>", escape(before), escape(code));
        text = after;
    }
    html + &escape(text)
}

/// The `--` comment with which a module opens.
pub fn introduction(source: &str) -> String {
    let comment = source.lines().map_while(|line| line.strip_prefix("--"));
    let lines = comment.take_while(|line| !line.starts_with('-') && !line.starts_with(" # "));
    lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}

/// The last `-- # Topic` in a part of a module.
pub fn topic(source: &str) -> Option<&str> {
    source.lines().filter_map(|line| line.strip_prefix("-- # ")).next_back()
}
