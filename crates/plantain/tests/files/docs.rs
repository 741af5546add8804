//! The manual's examples.

use std::fs;

use libtest_mimic::Trial;

use crate::support::{Folder, files, root, short_name};
use crate::{declares, trial};

struct Block {
    line: usize,
    language: String,
    text: String,
}

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for page in files("docs", "md").into_iter().chain([root().join("README.md")]) {
        let mut blocks = blocks(&fs::read_to_string(&page).unwrap()).into_iter().peekable();
        while let Some(block) = blocks.next() {
            if block.language.starts_with("plantain") && block.language != "plantain,fragment" {
                let output = blocks.next_if(|next| next.language == "output").map(|it| it.text);
                let name = format!("{}::line_{}", short_name(&page), block.line);
                trials.push(trial(name, move || example(&block, output.as_deref())));
            }
        }
    }
    trials
}

fn example(block: &Block, output: Option<&str>) {
    let folder = Folder::with(&[("example.ptn", &block.text)]);
    let plantain = |command| folder.plantain(&[command, "example.ptn"]);
    match (&*block.language, output) {
        ("plantain,rejected", _) => {
            plantain("check").exits(1).complains("example.ptn:").complains(output.unwrap_or(""))
        }
        ("plantain", Some(output)) => plantain("run").exits(0).prints(output),
        ("plantain", None) if declares(&block.text, "test \"") => plantain("test").exits(0),
        ("plantain", None) => plantain("check").exits(0),
        (other, _) => panic!("`{other}` is not a kind of example"),
    };
}

fn blocks(page: &str) -> Vec<Block> {
    let (mut blocks, mut lines) = (Vec::new(), (1..).zip(page.lines()));
    while let Some((line, opening)) = lines.next() {
        if let Some(language) = opening.strip_prefix("```") {
            let inside = lines.by_ref().map(|(_, text)| text).take_while(|&text| text != "```");
            let text = inside.flat_map(|text| [text, "\n"]).collect();
            blocks.push(Block { line, language: language.to_owned(), text });
        }
    }
    blocks
}
