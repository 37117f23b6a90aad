//! A program of `cases/` or `liveness/` as a package. The command's tests use this file too.

/// What follows `//@ KEY: `.
pub fn header<'a>(text: &'a str, key: &str) -> &'a str {
    let prefix = format!("//@ {key}: ");
    text.lines().find_map(|it| it.strip_prefix(&prefix)).unwrap_or_default().trim()
}

/// `features` are packages, each with one to switch on.
pub fn manifest(text: &str, features: &[(&str, &str)]) -> String {
    let dependency = |name: &str| {
        let features: Vec<_> = features.iter().filter(|it| it.0 == name).map(|it| it.1).collect();
        format!("{name} = {{ version = \"*\", features = {features:?} }}\n")
    };
    let dependencies: String =
        header(text, "uses").split([' ', ',']).filter(|it| !it.is_empty()).map(dependency).collect();
    format!("[package]\nname = \"case\"\nedition = \"{}\"\n[dependencies]\n{dependencies}", header(text, "edition"))
}
