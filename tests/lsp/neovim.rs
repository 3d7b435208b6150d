//! Drives the server from a real editor, with the set-up that the manual gives.

use std::path::Path;
use std::process::Command;

#[test]
#[ignore = "it needs Neovim: install `nvim`, and run with `--include-ignored`"]
fn neovim_edits_a_project() {
    let home = tempfile::TempDir::new().unwrap();
    let (ori, project) =
        (Path::new(env!("CARGO_BIN_EXE_ori")), home.path().join("mes données/app"));
    assert!(Command::new(ori).arg("new").arg(&project).output().unwrap().status.success());
    let others = std::env::var_os("PATH").unwrap();
    let path = [ori.parent().unwrap().to_owned()].into_iter().chain(std::env::split_paths(&others));
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let output = Command::new("nvim")
        .args(["--headless", "-i", "NONE", "-n", "-u"])
        .arg(root.join("tools/editors/neovim/ori.lua"))
        .arg("-S")
        .arg(root.join("tests/lsp/neovim.lua"))
        .current_dir(&project)
        .env("PATH", std::env::join_paths(path).unwrap())
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, home.path())))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let main = std::fs::read_to_string(project.join("src/main.ori")).unwrap();
    assert!(
        main.contains("{ welcome }") && main.contains("@extra () -> (str, int) = (\"😀\", 1);"),
        "{main}"
    );
}
