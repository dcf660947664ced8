//! How long the compiler takes over long functions: `cargo bench --bench compile [style]`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const LENGTHS: [usize; 3] = [250, 500, 1000];
const SPECIES: usize = 50;

/// A name, and the statement at each position of a body that reads `y` and `k` and writes `dy`.
type Style = (&'static str, fn(usize) -> String);

const STYLES: [Style; 3] =
    [("chain of `let`s", chain), ("assignments", stencil), ("reactions", reactions)];

fn chain(at: usize) -> String {
    match at {
        0 => "let t0 = y[0] * y[1];".into(),
        _ if (at + 1).is_multiple_of(LENGTHS[0]) => {
            format!("let t{at} = t{}; dy[{}] = t{at};", at - 1, at / LENGTHS[0])
        }
        _ => format!("let t{at} = (k[{at}] * t{0}).sin() + t{0} * y[{1}];", at - 1, at % SPECIES),
    }
}

fn stencil(at: usize) -> String {
    format!("dy[{at}] = k[{at}] * (y[{at}] - y[{0}]) + y[{0}] * y[{1}].sin();", at + 1, at + 2)
}

/// A rate, and then its effect on two reactants and a product.
fn reactions(at: usize) -> String {
    let reaction = at / 4;
    let [a, b, product] =
        [7, 11, 13].map(|stride| (reaction * stride + reaction / stride) % SPECIES);
    match at % 4 {
        0 => format!("let r{reaction} = k[{reaction}] * y[{a}] * y[{b}];"),
        1 => format!("dy[{a}] -= r{reaction};"),
        2 => format!("dy[{b}] -= r{reaction};"),
        _ => format!("dy[{product}] += 2.0 * r{reaction};"),
    }
}

const ATTRIBUTE: &str = "#[adf_runtime::differentiate(wrt = y)]";
const CALLER: &str =
    "pub fn call(y: &[f64], k: &[f64], dy: &mut [f64], jacobian: &mut adf_runtime::Jacobian) {
    f::jacobian_into(y, k, dy, jacobian)
}";

fn function(statement: fn(usize) -> String, length: usize) -> String {
    let body: Vec<_> = (0..length).map(statement).collect();
    format!("pub fn f(y: &[f64], k: &[f64], dy: &mut [f64]) {{\n{}\n}}\n", body.join("\n"))
}

/// Builds libraries as cargo's release profile would.
struct Compiler {
    folder: PathBuf,
    epoch: Instant,
}

impl Compiler {
    fn new() -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("compile");
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["build", "--quiet", "--release", "-p", "adf-runtime", "--target-dir"])
            .arg(&folder);
        assert!(cargo.status().expect("cargo runs").success(), "the runtime does not build");
        Self { folder, epoch: Instant::now() }
    }

    /// The processor time of finished children, or the wall clock where the system does not say.
    fn clock(&self) -> f64 {
        let children = || {
            let status = fs::read_to_string("/proc/self/stat").ok()?;
            let ticks = status.rsplit_once(')')?.1.split_whitespace().skip(13).take(2);
            ticks.map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0)).sum::<Option<f64>>()
        };
        children().unwrap_or_else(|| self.epoch.elapsed().as_secs_f64())
    }

    /// Writes `library.*`, of the kind that `emit` names, and returns the seconds it took.
    fn build(&self, source: &str, emit: &str) -> f64 {
        fs::write(self.folder.join("library.rs"), source).expect("the target folder is writable");
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.current_dir(&self.folder).args([
            "library.rs",
            "--edition=2024",
            "--crate-type=lib",
            "-Copt-level=3",
        ]);
        rustc.args([
            "-Ldependency=release/deps",
            "--extern=adf_runtime=release/libadf_runtime.rlib",
            "--emit",
            emit,
        ]);
        let start = self.clock();
        assert!(rustc.status().expect("rustc runs").success(), "the library does not build");
        self.clock() - start
    }

    fn instructions(&self, source: &str) -> usize {
        self.build(source, "asm");
        let assembly = fs::read_to_string(self.folder.join("library.s")).expect("rustc wrote it");
        assembly.lines().filter(|line| line.starts_with('\t') && !line.starts_with("\t.")).count()
    }
}

fn main() {
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let compiler = Compiler::new();
    println!(
        "| body | statements | plain, s | with the attribute, s | calling `jacobian_into`, s |"
    );
    println!("| --- | --: | --: | --: | --: |");
    for (name, statement) in STYLES.into_iter().filter(|style| style.0.contains(&filter)) {
        for length in LENGTHS {
            let plain = function(statement, length);
            let sources = [
                plain.clone(),
                format!("{ATTRIBUTE}{plain}"),
                format!("{ATTRIBUTE}{plain}{CALLER}"),
            ];
            let times = sources.map(|source| format!("{:.1}", compiler.build(&source, "link")));
            println!("| {name} | {length} | {} |", times.join(" | "));
        }
    }

    let plain = function(stencil, LENGTHS[0]);
    let [without, with] =
        [plain.clone(), format!("{ATTRIBUTE}{plain}")].map(|source| compiler.instructions(&source));
    println!(
        "\nA `pub` function of {without} instructions has {with} with the attribute and no derivative call."
    );
}
