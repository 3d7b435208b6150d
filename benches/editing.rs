//! How long the language server takes to answer in a project of 10,000 lines, and whether its
//! memory grows. `cargo bench --bench editing -- EDITS` makes that many edits, and 5,000 by default.

#[path = "../tests/lsp/client.rs"]
#[expect(dead_code, reason = "the tests use more of it")]
mod client;

use std::time::{Duration, Instant};

use client::Client;
use lsp_server::Message;

const MODULES: usize = 20;
const UNITS_PER_MODULE: usize = 20;

/// 25 lines, in which each `#N` stands for a number of its own.
const UNIT: &str = "#derive(Eq, Clone, Debug)
pub type Item#N = { name: str, weight: int, tags: [str] }

pub type Event#N = Added#N(item: Item#N) | Removed#N(name: str) | Cleared#N;

impl Item#N {
    @is_heavy (self, limit: int = 10) -> bool = self.weight > limit && !self.tags.is_empty();
}

pub @replay#N (events: [Event#N]) -> Result<int, str> = {
    let items: [Item#N] = [];
    for event in events do {
        items = match event {
            Added#N(item) -> [...items, item],
            Removed#N(name) -> items.filter(each -> each.name != name),
            Cleared#N -> [],
        };
    };
    let heavy = items.filter(item -> item.is_heavy()).map(item -> item.weight);
    let first = heavy.first().ok_or(`none of {items.len()} is heavy`)?;
    let total = heavy.fold(initial: 0, op: (sum, weight) -> sum + weight);

    Ok(total - first)
}

";

fn main() {
    let edits = std::env::args().find_map(|arg| arg.parse().ok()).unwrap_or(5_000);
    let unit = |number: usize| UNIT.replace("#N", &number.to_string());
    let module =
        |index| (0..UNITS_PER_MODULE).map(|at| unit(index * UNITS_PER_MODULE + at)).collect();
    let modules: Vec<(String, String)> =
        (0..MODULES).map(|index| (format!("m{index}.ori"), module(index))).collect();
    let imports: String =
        (0..MODULES).map(|index| format!("use \"./m{index}\" as m{index};\n")).collect();
    let files: Vec<_> = modules.iter().map(|(name, text)| (&**name, &**text)).collect();
    let lines: usize = files.iter().map(|(_, text)| text.lines().count()).sum();
    println!("{lines} lines in {MODULES} modules, {edits} edits");

    // Each edit is to the file that imports all the others, and every other one makes an error.
    let mut client = Client::start(&files);
    let (mut times, mut memory) = (Vec::new(), Vec::new());
    for edit in 0..edits {
        let value = if edit % 2 == 0 { format!("{edit}") } else { format!("\"{edit}\"") };
        let start = Instant::now();
        client
            .write("main.ori", &format!("{imports}@main () -> int = m0.replay0([]) ?? {value};\n"));
        while !matches!(client.receive(), Some(Message::Notification(_))) {}
        times.push(start.elapsed());
        let published = client.published[&client.uri("main.ori")].iter();
        assert_eq!(published.filter(|each| each["severity"] == 1).count(), edit % 2);
        assert_eq!(client.published.len(), 1, "{:?}", client.published);
        if edit + 1 == edits / 10 || edit + 1 == edits {
            memory.push(format!("{} after {} edits", resident_memory(&client), edit + 1));
        }
    }
    report("diagnostics", times);
    for (method, cursor) in
        [("completion", "m0.‸"), ("hover", "m0.‸replay0([])"), ("references", "m0.‸replay0([])")]
    {
        let time = |_| {
            let params = client.write("main.ori", &format!("{imports}@f () = {cursor};\n"));
            while !matches!(client.receive(), Some(Message::Notification(_))) {}
            let start = Instant::now();
            assert!(!client.request(&format!("textDocument/{method}"), params).unwrap().is_null());
            start.elapsed()
        };
        report(method, (0..20).map(time).collect());
    }
    println!("resident memory: {}", memory.join(", "));
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let percentile = |share: usize| times[(times.len() - 1) * share / 100];
    println!("{what}: median {:.1?}, 99th percentile {:.1?}", percentile(50), percentile(99));
}

/// Only Linux tells.
fn resident_memory(client: &Client) -> String {
    let status =
        std::fs::read_to_string(format!("/proc/{}/status", client.server.id())).unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap_or("unknown")
        .trim()
        .to_owned()
}
