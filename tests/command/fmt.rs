//! `ori fmt`.

use std::fs;

use crate::{Output, Project, success};

const ROUGH: &str = "//é\n@f()->int=1";
const TIDY: &str = "// é\n@f () -> int = 1;\n";

impl Project {
    fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.0.path().join(file)).unwrap()
    }
}

#[test]
fn check_and_diff_change_nothing() {
    let project = Project::new(&[("a.ori", ROUGH), ("b.ori", TIDY)]);
    let would = Output { status: 1, ..success("Would format a.ori\n") };
    assert_eq!(project.ori(&["fmt", "--check"]), would);
    let diff = project.ori(&["fmt", "--diff"]);
    assert!(diff.stdout.starts_with("--- a.ori\n+++ a.ori\n@@ -1,2 +1,2 @@\n-//é\n"), "{diff:?}");
    assert_eq!(project.ori(&["fmt"]), success("Formatted a.ori\n"));
    assert_eq!(project.ori(&["fmt", "--check"]), success(""));
}

#[test]
fn stdin_is_formatted_to_the_width() {
    assert_eq!(
        Project::of("").ori_with_input(&["fmt", "--stdin", "--width=20"], b"@add(a:int,b:int)=a+b"),
        success("@add (\n    a: int,\n    b: int,\n) = a + b;\n")
    );
}

#[test]
fn a_file_with_a_syntax_error_is_left_alone_and_the_others_are_not() {
    let project = Project::new(&[("a.ori", "@f() -> int"), ("b.ori", ROUGH)]);
    let output = project.ori(&["fmt"]);
    assert!(output.status == 1 && output.stderr.contains("--> a.ori:1:12"), "{output:?}");
    assert_eq!([project.read("a.ori"), project.read("b.ori")], [b"@f() -> int", TIDY.as_bytes()]);
}

#[test]
fn encodings_and_line_ends_are_kept() {
    fn marked(text: &str) -> String {
        format!("\u{feff}{}", text.replace('\n', "\r\n"))
    }
    let forms: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.replace('\n', "\r").into(),
        |text| marked(text).into(),
        |text| marked(text).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| marked(text).encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for form in forms {
        let project = Project::new(&[("a.ori", form(ROUGH))]);
        project.ori(&["fmt"]);
        assert_eq!(project.read("a.ori"), form(TIDY));
    }
}

#[test]
#[cfg(unix)]
fn permissions_and_links_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let project = Project::new(&[("script", ROUGH), ("locked.ori", ROUGH)]);
    let path = |name| project.0.path().join(name);
    fs::set_permissions(path("script"), fs::Permissions::from_mode(0o750)).unwrap();
    fs::set_permissions(path("locked.ori"), fs::Permissions::from_mode(0o444)).unwrap();
    symlink("script", path("link.ori")).unwrap();
    assert!(project.ori(&["fmt"]).stderr.contains("`locked.ori`: it is read-only"));
    assert!(path("link.ori").is_symlink() && project.read("script") == TIDY.as_bytes());
    assert_eq!(fs::metadata(path("script")).unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn the_ignore_file_excludes_all_but_what_is_named() {
    let project = Project::new(&[
        (".orifmtignore", "# Not ours\nvendor/\n**/*.gen.ori\n"),
        ("src/.orifmtignore", "!kept.gen.ori\n"),
        ("src/a.gen.ori", ROUGH),
        ("src/kept.gen.ori", ROUGH),
        ("src/vendor/deep/b.ori", ROUGH),
        ("target/c.ori", ROUGH),
    ]);
    let listed = |args: &[&str]| project.ori(&[&["fmt", "--check"], args].concat()).stdout;
    assert_eq!(listed(&[]), "Would format src/kept.gen.ori\n");
    assert_eq!(listed(&["src"]), listed(&[]));
    assert_eq!(listed(&["src/a.gen.ori"]), "Would format src/a.gen.ori\n");
    assert_eq!(listed(&["--no-ignore"]).lines().count(), 4);
}

#[test]
fn very_long_chains_and_deep_nesting_are_formatted() {
    let nested = |open: &str, close: &str| format!("{}x{}", open.repeat(900), close.repeat(900));
    let text = format!(
        "@f () = 1{};\n@g () = x{};\n@h ({}: {}) = 1;",
        " + 1".repeat(30_000),
        ".f()".repeat(30_000),
        nested("[", "]"),
        nested("A<", ">")
    );
    assert_eq!(Project::of(&text).ori(&["fmt"]), success("Formatted main.ori\n"));
}
