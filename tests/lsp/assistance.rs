//! Hover, completion, signatures, inlay types and formatting.

use crate::client::Client;
use crate::{applied, items, text};

const SHAPES: &str = "// A place.
pub type Point = {
    // Across.
    x: int,
    y: int,
}

impl Point {
    @origin () -> Point = Point { x: 0, y: 0 }

    // Moves it.
    // * by: How far.
    @moved (self, by: int, times: int = 1) -> Point = Point { ...self, x: self.x + by * times }
}

pub type Shape = Dot | Circle(centre: Point, radius: float);

@hidden () -> int = 1;
";

fn in_function(body: &str) -> String {
    format!(
        "use \"./shapes\" {{ Point, Shape }};\nuse std.math;\n@f<T: Printable> (p: Point, t: T) -> void = {{\n    {body}\n}}\n"
    )
}

#[test]
fn hover_gives_types_and_comments() {
    let mut client = Client::start(&[("shapes.ori", SHAPES)]);
    for (body, signature, comment) in [
        ("let xs = [1.5]; x‸s;", "xs: [float]", ""),
        ("p.‸x;", "x: int", "Across."),
        (
            "p.mo‸ved(by: 1);",
            "@moved (self, by: int, times: int = 1) -> Point",
            "Moves it.\n* by: How far.",
        ),
        ("p.moved(b‸y: 1);", "by: int", "How far."),
        ("let q: Poi‸nt = p;", "type Point = {\n    x: int,\n    y: int,\n}", "A place."),
        ("match Dot { Cir‸cle(..) -> 1, _ -> 2 };", "Circle(centre: Point, radius: float)", ""),
        ("[1].map(n -> ‸n > 0);", "n: int", ""),
        ("\"a\".le‸n(); +", "@len (self) -> int", "*"),
        ("2 ‸* 3;", "int", ""),
    ] {
        let hover = client.ask("hover", "a.ori", &in_function(body));
        let (code, rest) =
            text(&hover["contents"]["value"]).split_once("\n```").unwrap_or_default();
        assert_eq!(code, format!("```ori\n{signature}"), "{body}");
        assert!(
            if comment == "*" { !rest.is_empty() } else { rest.trim() == comment },
            "{body}: {rest}"
        );
    }
}

#[test]
fn completion_offers_what_fits_the_place() {
    let mut client = Client::start(&[("shapes.ori", SHAPES), ("util/text.ori", "")]);
    let cases: [(String, &[&str], &[&str]); 14] = [
        (in_function("p.‸"), &["x", "y", "moved"], &["origin", "len", "p"]),
        (in_function("if p.moved(by: 1).mo‸"), &["moved"], &[]),
        (
            in_function("print(msg: `at {[p].‸"),
            &["len", "map", "sort_by", "group_by"],
            &["sum", "x"],
        ),
        (in_function("t.‸"), &["to_str"], &["len"]),
        (in_function("[\"a\"].map(s -> s.‸);"), &["trim"], &["x"]),
        (in_function("Point.‸"), &["origin"], &["x"]),
        (in_function("Shape.‸"), &["Dot", "Circle"], &[]),
        (in_function("math.‸"), &["sqrt"], &["print"]),
        (
            in_function("{ let gone = 1; }; let near = 2; n‸; let late = 3;"),
            &["near", "p", "print", "Dot", "match"],
            &["gone", "late"],
        ),
        (in_function("p.moved(by: 1, ‸"), &["times:", "p"], &["by:", "self:"]),
        (in_function("Point { y: 1, ‸ };"), &["x:"], &["y:"]),
        ("use std.‸".into(), &["math", "fs"], &["print"]),
        ("use \"./shapes\" { Point, ‸".into(), &["Shape"], &["hidden", "Point"]),
        ("use \"./‸".into(), &["shapes", "util"], &["a"]),
    ];
    for (source, offered, withheld) in cases {
        let completions = client.ask("completion", "a.ori", &source);
        let labels: Vec<_> = items(&completions).iter().map(|item| text(&item["label"])).collect();
        let is_right = offered.iter().all(|each| labels.contains(each))
            && !labels.iter().any(|each| withheld.contains(each) || each.contains("__"));
        assert!(is_right, "{source}\n{labels:?}");
    }
}

#[test]
fn signature_help_marks_the_parameter_at_the_cursor() {
    let mut client = Client::start(&[("shapes.ori", SHAPES)]);
    for (body, active) in [
        ("p.moved(‸", "by: int"),
        ("p.moved(times: 2, ‸", "by: int"),
        ("p.moved(1, [2, 3‸].len());", "times: int = 1"),
        ("Point.moved(p, ‸", "by: int"),
        ("Circle(radius: ‸", "radius: float"),
        ("print(\"a ‸b\");", "msg: str"),
        ("let g = (a: int, b: str) -> a; g(1, ‸", "str"),
    ] {
        let help = client.ask("signatureHelp", "a.ori", &in_function(body));
        let signature = &help["signatures"][0];
        let place = &signature["parameters"]
            [help["activeParameter"].as_u64().expect(body) as usize]["label"];
        let [start, end] = [0, 1].map(|at| place[at].as_u64().expect(body) as usize);
        assert_eq!(&text(&signature["label"])[start..end], active, "{body}");
    }
}

#[test]
fn inlay_hints_give_the_types_that_are_not_written() {
    let source = "@f (n: int) -> void = {\nlet $a = [n];\nlet b: int = 1;\nfor c in a.map(d -> d > 0) do ()\n}";
    let hints = Client::start(&[]).ask("inlayHint", "a.ori", source);
    let shown = |hint: &serde_json::Value| {
        format!(
            "{}:{}{}",
            hint["position"]["line"],
            hint["position"]["character"],
            text(&hint["label"])
        )
    };
    assert_eq!(
        Vec::from_iter(items(&hints).iter().map(shown)),
        ["1:6: [int]", "3:5: bool", "3:16: int"]
    );
}

#[test]
fn formatting_keeps_line_ends_and_leaves_a_broken_file() {
    let mut client = Client::start(&[]);
    let source = "//é\r\n@f()=1";
    assert_eq!(
        applied(source, &client.ask("formatting", "a.ori", source)),
        "// é\r\n@f () = 1;\r\n"
    );
    assert!(client.ask("formatting", "a.ori", "@f()=").is_null());
}
