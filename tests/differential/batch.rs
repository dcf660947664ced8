//! Compiles and runs programs many at a time, with rustc alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::generator::{self, Topic};

/// The programs are optimised if this test is.
const PROFILE: &str = if cfg!(debug_assertions) { "debug" } else { "release" };

/// The crates that a program may name.
const LIBRARIES: [&str; 4] = ["adf-oracle", "adf-runtime", "libm", "num-traits"];

/// The number of points at which a program matched the oracle, or what went wrong.
pub type Verdict = Result<usize, String>;

/// Where the libraries are built, and the programs that failed are kept.
pub struct Workshop {
    root: PathBuf,
}

impl Workshop {
    pub fn new() -> Self {
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("differential");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(env!("CARGO_MANIFEST_DIR"));
        cargo.args(["build", "--quiet", "--target-dir"]).arg(&root);
        cargo.args(LIBRARIES.iter().flat_map(|name| ["-p", name]));
        cargo.args([
            "--config",
            "profile.dev.debug=false",
            "--config",
            "profile.dev.incremental=false",
        ]);
        cargo.args((PROFILE == "release").then_some("--release"));
        assert!(cargo.status().expect("cargo runs").success(), "the oracle does not build");
        fs::create_dir_all(root.join("programs")).unwrap();
        Self { root }
    }

    pub fn source(&self, seed: u64) -> PathBuf {
        self.root.join(format!("programs/{PROFILE}_{seed}.rs"))
    }

    /// A verdict for each seed. Only the sources of failures stay.
    pub fn judge(&self, seeds: &[u64]) -> Vec<(u64, Verdict)> {
        for &seed in seeds {
            fs::write(self.source(seed), generator::program(seed, Topic::of(seed))).unwrap();
        }
        let verdicts = self.isolate(seeds);
        for (seed, _) in verdicts.iter().filter(|(_, verdict)| verdict.is_ok()) {
            fs::remove_file(self.source(*seed)).unwrap();
        }
        verdicts
    }

    /// Runs a batch, and again without the programs that do not compile.
    fn isolate(&self, seeds: &[u64]) -> Vec<(u64, Verdict)> {
        if seeds.is_empty() {
            return Vec::new();
        }
        let errors = match self.run(seeds) {
            Ok(verdicts) => return verdicts,
            Err(errors) => errors,
        };
        let (mut verdicts, mut rest) = (Vec::new(), Vec::new());
        for &seed in seeds {
            // Only an error's first place counts, as its notes may name any program.
            let place = format!("{PROFILE}_{seed}.rs:");
            let is_here = |error: &&str| {
                error
                    .lines()
                    .find(|line| line.contains("-->"))
                    .is_some_and(|line| line.contains(&place))
            };
            match errors.split("\n\n").find(is_here) {
                Some(error) => verdicts.push((seed, Err(error.to_owned()))),
                None if seeds.len() == 1 => verdicts.push((seed, Err(errors.clone()))),
                None => rest.push(seed),
            }
        }
        let half = if verdicts.is_empty() { rest.len() / 2 } else { 0 };
        verdicts.extend(self.isolate(&rest[..half]));
        verdicts.extend(self.isolate(&rest[half..]));
        verdicts
    }

    fn run(&self, seeds: &[u64]) -> Result<Vec<(u64, Verdict)>, String> {
        let binary = self.root.join(format!("programs/batch_{PROFILE}_{}", seeds[0]));
        let main = binary.with_extension("rs");
        let each = |text: &str| -> String {
            seeds.iter().map(|seed| text.replace('#', &format!("{PROFILE}_{seed}"))).collect()
        };
        let (modules, programs) = (each("mod #;\n"), each("&#::PROGRAM, "));
        fs::write(&main, format!("{modules}fn main() {{ adf_oracle::report(&[{programs}]) }}"))
            .unwrap();
        let compiled = output_of(&mut self.rustc(&main, &binary));
        fs::remove_file(main).unwrap();
        compiled?;
        let verdict = |&seed: &u64| {
            let points = output_of(Command::new(&binary).arg(seed.to_string()));
            (seed, points.map(|points| points.parse().expect("a count")))
        };
        let verdicts = seeds.iter().map(verdict).collect();
        fs::remove_file(binary).unwrap();
        Ok(verdicts)
    }

    /// What a whole program prints, built with debug information as cargo builds it by default.
    pub fn output(&self, name: &str, source: &str) -> Result<String, String> {
        let binary = self.root.join("programs").join(name);
        let main = binary.with_extension("rs");
        fs::write(&main, source).unwrap();
        output_of(self.rustc(&main, &binary).args((PROFILE == "debug").then_some("-g")))?;
        output_of(&mut Command::new(binary))
    }

    fn rustc(&self, main: &Path, binary: &Path) -> Command {
        let libraries = self.root.join(PROFILE);
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.arg(main).arg("-o").arg(binary);
        rustc.args(["--edition=2024", "--cap-lints=allow", "-Ccodegen-units=1", "-Cstrip=symbols"]);
        // Unwinding and the standard library's pointer checks are a large part of the compile time.
        rustc.args(["-Cpanic=abort", "-Cdebug-assertions=off"]);
        rustc.args((PROFILE == "release").then_some("-O"));
        rustc.arg(format!("-Ldependency={}", libraries.join("deps").display()));
        for name in LIBRARIES.map(|name| name.replace('-', "_")) {
            rustc.arg(format!("--extern={name}={}/lib{name}.rlib", libraries.display()));
        }
        rustc
    }
}

/// What a command prints if it succeeds, or else its errors.
fn output_of(command: &mut Command) -> Result<String, String> {
    let output = command.output().expect("the command starts");
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(format!("{}\n\n{}", output.status, String::from_utf8_lossy(&output.stderr))),
    }
}
