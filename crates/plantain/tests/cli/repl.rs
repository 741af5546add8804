//! The REPL, with piped input.

use crate::support::{Folder, Ran, finish};

fn session(files: &[(&str, &str)], args: &[&str], input: &str) -> Ran {
    let folder = Folder::with(files);
    finish(folder.command(&["repl"]).args(args), input.as_bytes()).exits(0)
}

#[test]
fn it_shows_values_and_runs_actions() {
    let input =
        "1 + 2\r\n\n-- a comment\nimport std.map\nMap.size (Map.fromList [(1, 2)])\nprintln \"hi\"";
    assert_eq!(session(&[], &[], input).prints("3\n1\nhi\n").stderr, "");
}

#[test]
fn an_action_reads_the_lines_that_follow_it() {
    let input = "readLine >>= \\line. println (show line)\nanswer\n1\n";
    session(&[], &[], input).prints("Just \"answer\"\n1\n");
}

#[test]
fn a_declaration_replaces_an_earlier_one_of_its_name() {
    let input = "#[noinline] def a : Int = 1\ndef b : Int = a + 1\nb\ndef a : Int = 10\nb\n";
    assert_eq!(session(&[], &[], input).prints("2\n11\n").stderr, "");
}

#[test]
fn an_entry_may_take_several_lines() {
    let input = "data Coin = Heads\n  | Tails\ndef flip : Coin -> Coin = {\n| Heads => Tails\n| Tails => Heads\n}\n(flip Heads,\n1)\n";
    session(&[], &[], input).prints("(Tails, 1)\n");
}

#[test]
fn it_knows_records_groups_sections_and_holes() {
    let input = "data P = P { x : Int,\n y : Int }\n(P 1 2) with { y = 3 }\n:type (.x)\n\
                 data E = Z | E O data O = O E\nfold ({ Z => 0 | E n => n + 1 }, { O n => n }) (E (O Z))\n\
                 def both (f : forall a. a -> a) : Int * Char = (f 1, f 'c')\nboth id\n:type both\n\
                 :type traverse (Just << (+ 1))\nnot _\n";
    let ran = session(&[], &[], input).complains("this hole has type `Bool`");
    let ran = ran.mentions("P { x = 1, y = 3 }\n(.x) : P -> Int\n1\n(1, 'c')\n");
    ran.mentions("both : (forall a. a -> a) -> Int * Char\n");
}

#[test]
fn no_mistake_ends_it_or_changes_what_is_declared() {
    let input = "def a : Int = 1\ndef a : Int = True\nnope\n(panic \"stop\" : Int)\n:what\n:type\n:load absent\n)\na\n";
    let ran = session(&[], &[], input).prints("1\n").complains("<session>:1:15");
    let ran = ran.complains("<input>:1:1").complains("panic: stop").complains("no command `:what`");
    ran.complains("needs an argument").complains("cannot read absent");
}

#[test]
fn it_answers_questions() {
    let input =
        ":type not\n:k Maybe\n:trace (\\x. x) 'a'\n:fused \\n. n * 4242\n:help\n:quit\n777\n";
    let ran = session(&[], &[], input).mentions("not : Bool -> Bool\nMaybe : Type -> Type\n");
    let ran = ran.mentions("--> (1)").mentions("4242").mentions(":reload");
    assert!(!ran.stdout.contains("777"));
}

#[test]
fn a_loaded_file_brings_its_private_names_and_imports_and_can_be_reloaded() {
    let files = [
        ("src/m.ptn", "#!/usr/bin/env plantain\nimport n\ndef secret : Int = n + 1\n"),
        ("src/n.ptn", "pub def n : Int = 1\n"),
    ];
    let rewrite = "writeFile \"src/m.ptn\" \"def secret : Int = 9\" >>= \\_. pure ()";
    let input = format!("def twice : Int = 2 * secret\ntwice\n{rewrite}\n:reload\nsecret\n");
    assert_eq!(session(&files, &["src/m.ptn"], &input).prints("4\n9\n").stderr, "");
}

#[test]
fn let_binds_names_and_hides_earlier_ones_without_changing_them() {
    let input = "let x = 1\nlet (y, z) = (x + 1, 'z')\nlet x = x + y\nlet twice f a = f (f a)\n\
                 def sum : Int = x + y\n(sum, twice not True, twice (\\n. n + 1) y, z)\n\
                 let a = 5;\na * a\nlet bad = nope\nlet p = (panic \"no\" : Int)\n:browse\n";
    let ran = session(&[], &[], input).mentions("(5, True, 4, 'z')\n25\n").mentions("p : Int\n");
    assert_eq!(ran.stderr.matches("error").count(), 1, "{}", ran.stderr);
    assert!(!ran.stdout.contains('_') && !ran.stdout.contains("bad"), "{}", ran.stdout);
}

#[test]
fn it_describes_names_and_modules() {
    let files = [("m.ptn", "--- A side.\npub data Coin = Heads | Tails\ndef hidden : Int = 1")];
    let ask = |input| session(&files, &[], input);
    ask(":type map\n1").prints("map : (a -> b) -> f a -> f b\n1\n");
    ask(":browse m").prints("Coin : Type\nHeads : Coin\nTails : Coin\n");
    ask(":browse std.map").mentions("Map.insert : ");
    ask("import m\n:doc Coin").prints("Coin : Type\n  A side.\n");
    ask("import m\n:info Tails")
        .prints("Tails : Coin\n  data Coin = Heads | Tails\n  -- from m.ptn:2:25\n");
    ask(":info List.lenght\n:browse nope")
        .complains("`List.length`")
        .complains("cannot find the module");
}
