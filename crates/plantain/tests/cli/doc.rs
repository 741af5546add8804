//! `plantain doc`.

use std::fs;
use std::process::Command;

use crate::support::{Folder, finish, skip};

const SHAPES: &str = "\
-- Figures <b>in the plane</b>.
import geo.point

pub data Shape =
  --- Round.
  | Circle Point Int
  | Blob
pub opaque data Secret = Concealed Int
--- Measures a `Shape`. <script>document.title = 'taken'</script>
pub def area (_shape : Shape) : Maybe Int = Just helper
def helper : Int = 4242
";

fn documented() -> Folder {
    let folder = Folder::with(&[
        ("plantain.toml", "[dependencies]\ngeo.path = \"geo\""),
        ("src/shapes.ptn", SHAPES),
        ("geo/plantain.toml", ""),
        ("geo/src/point.ptn", "pub data Point = Point Int Int"),
    ]);
    folder.plantain(&["doc"]).exits(0).prints("build/doc/index.html\n");
    folder
}

#[test]
fn pages_link_types_hide_what_is_private_and_keep_comments_as_text() {
    let folder = documented();
    let page = folder.read("build/doc/project/shapes.html");
    for (file, name) in [
        ("project/shapes", "Shape"),
        ("package-geo/geo.point", "Point"),
        ("library/prelude", "Maybe"),
    ] {
        assert!(
            page.contains(&format!("<a href=\"../{file}.html#type.{name}\">{name}</a>")),
            "{page}"
        );
        assert!(
            folder.read(&format!("build/doc/{file}.html")).contains(&format!("id=\"type.{name}\""))
        );
    }
    for shown in ["Round.", "<code>Shape</code>. &lt;script&gt;", "&lt;b&gt;in the plane"] {
        assert!(page.contains(shown), "{shown}");
    }
    for absent in ["Concealed", "helper", "4242", "://"] {
        assert!(!page.contains(absent), "{absent}");
    }

    fs::write(folder.path("build/doc/project/mine.html"), "mine").unwrap();
    fs::rename(folder.path("src/shapes.ptn"), folder.path("src/figures.ptn")).unwrap();
    folder.plantain(&["doc"]).exits(0);
    let exists = |name| folder.path(&format!("build/doc/project/{name}.html")).exists();
    assert_eq!(["shapes", "figures", "mine"].map(exists), [false, true, true]);
}

#[test]
fn search_works_from_a_file_in_a_browser() {
    if Command::new("chromium").arg("--version").output().is_err() {
        return skip("the browser", "chromium is not installed");
    }
    let folder = documented();
    let mut browser = Command::new("chromium");
    // The sandbox does not start for root, and the page is the test's own.
    browser.args(["--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]);
    browser.args(["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    browser.arg(format!(
        "file://{}?search=AREA",
        folder.path("build/doc/library/prelude.html").display()
    ));
    let shown = finish(&mut browser, b"").exits(0).mentions("<title>prelude");
    shown
        .mentions("<li><a href=\"../project/shapes.html#area\">area</a>")
        .mentions("&lt;script&gt;");
}
