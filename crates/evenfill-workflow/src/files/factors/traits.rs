//! The words that say what kind of factor it is.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trait {
    /// It says nothing that is not the default.
    Plain,
    Real,
    Uniform,
    Integer,
    /// Levels or steps if it has any, and otherwise integers.
    Discrete,
    Category,
    Boolean,
    Log,
    Fixed,
    Family(Family),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Family {
    Normal,
    LogNormal,
    Triangular,
    Pert,
    Beta,
    Gamma,
    Exponential,
    Weibull,
}

pub(super) fn meaning(word: &str) -> Option<Trait> {
    let word = word.to_lowercase().replace(['-', '_', ' '], "");
    // As in np.float64, and Dakota's normal_uncertain and continuous_design.
    let word = word
        .trim_start_matches("np.")
        .trim_end_matches("uncertain")
        .trim_end_matches("design")
        .trim_end_matches("distribution");
    let word = word.strip_prefix("truncated").or(word.strip_prefix("trunc")).unwrap_or(word);
    Some(match word {
        "" | "numeric" | "number" | "linear" | "lin" | "none" | "identity" | "range" | "na" | "n/a" => Trait::Plain,
        "real" | "float" | "double" | "continuous" | "float32" | "float64" => Trait::Real,
        "uniform" | "unif" => Trait::Uniform,
        "integer" | "int" | "long" | "int8" | "int16" | "int32" | "int64" | "uint" | "randint" => Trait::Integer,
        "discrete" | "ordinal" | "ordered" | "stepped" => Trait::Discrete,
        "category" | "categorical" | "choice" | "cat" | "nominal" | "factor" | "enum" | "str" | "string" | "text"
        | "object" => Trait::Category,
        "bool" | "boolean" | "logical" => Trait::Boolean,
        "log" | "log10" | "log2" | "ln" | "logarithmic" | "loguniform" | "logunif" | "geometric" => Trait::Log,
        "fixed" | "constant" => Trait::Fixed,
        "normal" | "norm" | "gaussian" | "gauss" => Trait::Family(Family::Normal),
        "lognormal" | "lognorm" | "lnorm" => Trait::Family(Family::LogNormal),
        "triangular" | "triang" | "triangle" | "tri" => Trait::Family(Family::Triangular),
        "pert" | "betapert" => Trait::Family(Family::Pert),
        "beta" => Trait::Family(Family::Beta),
        "gamma" => Trait::Family(Family::Gamma),
        "exponential" | "expon" => Trait::Family(Family::Exponential),
        "weibull" | "weibullmin" => Trait::Family(Family::Weibull),
        _ => return None,
    })
}

pub(super) fn yes_or_no(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "x" | "on" | "✓" | "wahr" | "vrai" | "ja" | "oui" => Some(true),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "off" | "falsch" | "faux" | "nein" | "non" => Some(false),
        _ => None,
    }
}
