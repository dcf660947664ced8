//! No top-level module imports one that comes after it, so there is no import in a circle.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 14] = [
    "support",
    "chain_rule",
    "number",
    "rules",
    "convert",
    "slices",
    "resolve",
    "intrinsics",
    "modes",
    "assembly",
    "jacobian",
    "matrix_rule",
    "drivers",
    "integrations",
];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() { entries(&path).flat_map(sources).collect() } else { vec![path] }
}

#[test]
fn each_module_imports_only_those_below_it() {
    for module in
        entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).filter(|it| it.is_dir())
    {
        let own = LAYERS.iter().position(|layer| module.ends_with(layer)).expect("it is listed");
        for file in sources(module) {
            let text = fs::read_to_string(&file).unwrap();
            let above =
                LAYERS[own + 1..].iter().find(|it| text.contains(&format!("crate::{it}::")));
            assert_eq!(above, None, "{file:?}");
        }
    }
}
