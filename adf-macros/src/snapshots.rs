//! Pins what a few bodies become. `SNAPSHOTS=overwrite cargo test -p adf-macros` accepts a change.

use std::fs;
use std::path::Path;

use quote::quote;
use syn::ItemFn;

use crate::activity::analyze;
use crate::parse::tests::function;
use crate::rewrite::rewrite;

/// The body of the tangent function, without the prefix that hides its names.
fn expansion(source: &str) -> String {
    let mut item: ItemFn = syn::parse_str(source).unwrap();
    let options = item.attrs.pop().unwrap().parse_args().unwrap();
    let (mut function, mut errors) = (function(options, quote!(#item)), Vec::new());
    let facts = analyze(&function, &mut errors);
    assert!(errors.is_empty(), "{errors:?}");
    let statements = rewrite(&mut function, &facts).statements;
    let text = quote!(fn tangent_function() { #statements }).to_string();
    let short = text.replace("__adf :: ", "").replace("__adf_", "").replace("__M", "M");
    prettyplease::unparse(&syn::parse_file(&short).unwrap())
}

#[test]
fn each_source_expands_as_pinned() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> = paths.filter(|path| path.extension().unwrap() == "rs").collect();
    assert!(!sources.is_empty());
    for path in sources {
        let (found, pinned) =
            (expansion(&fs::read_to_string(&path).unwrap()), path.with_extension("txt"));
        if std::env::var("SNAPSHOTS").is_ok_and(|it| it == "overwrite") {
            fs::write(&pinned, &found).unwrap();
        }
        assert!(fs::read_to_string(&pinned).unwrap() == found, "{pinned:?} is now\n{found}");
    }
}
