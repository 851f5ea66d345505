//! What a column of a factor table is for, told from the words of its heading.

use crate::table::units::is_unit;

/// What a cell says of a factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Name,
    Low,
    High,
    /// Low and high in one cell.
    Bounds,
    Step,
    /// A list of levels, and a single one of them.
    Levels,
    Level,
    /// What a fixed factor is fixed at.
    Value,
    Mean,
    Sd,
    Variance,
    Mode,
    Alpha,
    Beta,
    Shape,
    Rate,
    Location,
    /// A word such as `integer`, `log` or `normal`. A scale may also be a distribution's parameter.
    Type,
    Scale,
    Distribution,
    /// Yes or no.
    IsLog,
    IsInteger,
    IsFixed,
    IsVaried,
    /// It cannot change the factor's values.
    Remark,
    Unknown,
}

/// How sure the reading of a heading is. The surest column takes a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Match {
    /// One of its words names the role, and others are unknown.
    Partly,
    /// Its other words only pad it, as in `MinVal` and `parlbnd`.
    Padded,
    /// A word that is too common to clash with a plainer one, such as `from`.
    Loosely,
    Exactly,
}

/// Each role's words, in the singular, the best first. After a `/` come those that count only as a whole heading.
const WORDS: &[(Role, &str)] = &[
    (Role::Name, "name nme descriptor / factor parameter param variable input var symbol par key label"),
    (
        Role::Low,
        "low min lower minimum lb lo lbnd lbound lowest llim lwr lowerbound lowerlimit minvalue untergrenze \
        / from start begin",
    ),
    (
        Role::High,
        "high max upper maximum ub hi ubnd ubound highest ulim upr upperbound upperlimit maxvalue obergrenze \
        / to stop end",
    ),
    (Role::Step, "step increment stepsize incr / inc stride by q"),
    (Role::Mean, "mean mu meanlog average / avg"),
    (Role::Sd, "sd std stdev stddev sigma sdlog deviation stddeviation / sdev"),
    (Role::Variance, "variance"),
    (Role::Mode, "mode peak likely apex"),
    (Role::Alpha, "alpha shape1 / a"),
    (Role::Beta, "beta shape2 / b"),
    (Role::Shape, "shape / k"),
    (Role::Rate, "/ rate lambda"),
    (Role::Location, "/ loc location offset shift"),
    (Role::Distribution, "distribution dist pdf distr / prior law marginal"),
    (Role::Scale, "scale scaling transform transformation trans / theta spacing"),
    (Role::Type, "type dtype datatype / kind"),
    (Role::IsLog, "log logarithmic logscale loguniform log10"),
    (Role::IsInteger, "integer int"),
    (Role::IsFixed, "fixed / constant frozen fix"),
    (Role::IsVaried, "vary varied active enabled / include included use free"),
    (Role::Levels, "category categories choice option / level allowedvalue possiblevalue"),
    (Role::Bounds, "/ bound range limit interval"),
    (Role::Value, "default nominal initial baseline init / value val parval1 base guess"),
    (
        Role::Remark,
        "unit uom description desc note comment remark group source reference ref citation meaning definition \
        explanation info doc longname title latex author / pargp parchglim dercom id index no nr number unnamed0",
    ),
];
/// Words that add nothing to a role's.
const PADDING: &str = "\
    par param parameter factor variable var input value val bound bnd limit lim range level size x p the of is use \
    most standard data sampling prior allowed plausible possible feasible physical design search";

/// Lower-case words, split at punctuation and where a capital follows a small letter. A unit in brackets is left off.
fn words_of(heading: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for letter in heading.chars().take_while(|c| !matches!(c, '(' | '[')) {
        if letter.is_alphanumeric() {
            if !last.is_alphanumeric() || (last.is_lowercase() && letter.is_uppercase()) {
                words.push(String::new());
            }
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
        last = letter;
    }
    words
}

/// The word's place in a list, in the singular or the plural.
fn place_in(list: &str, word: &str) -> Option<usize> {
    list.split_whitespace()
        .position(|known| known == word || (known.len() > 2 && word.strip_suffix('s') == Some(known)))
}

fn is_padding(text: &str) -> bool {
    text.is_empty()
        || PADDING
            .split_whitespace()
            .filter_map(|word| text.strip_prefix(word))
            .any(|rest| rest == "s" || is_padding(rest))
}

/// The role, how sure that is, and the word's place among the role's.
pub(super) fn classify(heading: &str) -> (Role, Match, usize) {
    let words = words_of(heading);
    let whole = words.concat();
    let lists = || WORDS.iter().map(|&(role, list)| (role, list.split_once('/').unwrap_or((list, ""))));
    let exact = lists().find_map(|(role, (firm, loose))| {
        let firmly = place_in(firm, &whole).map(|place| (role, Match::Exactly, place));
        firmly.or(place_in(loose, &whole).map(|place| (role, Match::Loosely, place)))
    });
    let numbered = whole
        .strip_prefix("level")
        .filter(|number| number.parse::<u16>().is_ok())
        .map(|_| (Role::Level, Match::Exactly, 0));
    let padded = || {
        let pads = |word: &str| {
            whole.match_indices(word).any(|(start, _)| {
                is_padding(&whole[..start])
                    && (&whole[start + word.len()..] == "s" || is_padding(&whole[start + word.len()..]))
            })
        };
        lists()
            .find_map(|(role, (firm, _))| Some((role, Match::Padded, firm.split_whitespace().position(pads)?)))
            .or_else(|| {
                (words.len() > 1
                    && words
                        .iter()
                        .all(|word| place_in("input factor parameter variable model design uncertain", word).is_some()))
                .then_some((Role::Name, Match::Padded, 0))
            })
    };
    let partly = || {
        let named: Vec<Role> = lists()
            .filter(|(_, (firm, _))| words.iter().any(|word| place_in(firm, word).is_some()))
            .map(|(role, _)| role)
            .collect();
        match named[..] {
            [.., Role::Remark] => Some((Role::Remark, Match::Partly, 0)),
            [role @ (Role::Name | Role::Low | Role::High | Role::Value)] => Some((role, Match::Partly, 0)),
            _ => None,
        }
    };
    let found = exact.or(numbered).or_else(|| (whole.len() <= 64).then(padded).flatten()).or_else(partly);
    found.unwrap_or((
        if whole.is_empty() && heading.starts_with('#') { Role::Remark } else { Role::Unknown },
        Match::Partly,
        0,
    ))
}

/// Whether a heading has more to it than its role and a unit, such as `low (%)`, `lower tol` or `sd (2 sigma)`.
pub(super) fn is_qualified(heading: &str) -> bool {
    let ((role, sureness, _), words) = (classify(heading), words_of(heading));
    let is_harmless = |remark: &str| {
        let remark = remark.split([')', ']']).next().unwrap_or_default().trim();
        let is_coded = ["", "-", "+", "-1", "−1", "+1", "1", "μ", "σ", "SI", "unit", "units"].contains(&remark);
        is_coded
            || (is_unit(remark) && !remark.contains(['%', '‰']) && remark != "count")
            || Role::of_key(remark) == Some(role)
    };
    sureness == Match::Partly
        // A number of steps, or a multiplier.
        || words.last().is_some_and(|word| word == "steps" || word == "factor")
        || heading.split(['(', '[']).next().is_some_and(|name| name.contains(['%', '±']))
        || !heading.split(['(', '[']).skip(1).all(is_harmless)
}

impl Role {
    /// For a message.
    pub const KEYS: &str =
        "low, high, step, levels, type, scale, distribution, mean, sd, mode, alpha, beta, shape, rate or location";

    /// The role of a key in an argument, as in `step=2.5`.
    pub fn of_key(key: &str) -> Option<Self> {
        let (role, sureness, _) = classify(key);
        (sureness > Match::Partly && role != Self::Name).then_some(role)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_are_told_by_their_words() {
        for (role, headings) in [
            (Role::Name, "ParamName,parnme,Input parameter name,descriptors,Variable"),
            (
                Role::Low,
                "MinVal,parlbnd,lower_bounds,Lower Limit [mm],xmin,PRIOR_MIN,Minimum plausible value,Low level",
            ),
            (Role::High, "MaxVal,parubnd,upperbnd,range.max,UB,p_hi"),
            (Role::Sd, "std_deviations,Standard deviation,StdDev,sigma"),
            (Role::Scale, "partrans,Transform,scale"),
            (Role::IsLog, "log,is_log,Log scale?,useLog"),
            (Role::Levels, "Levels,choices,Categories"),
            (Role::Remark, "Units,pargp,Source of min,Long name"),
            (Role::Unknown, "log10_min,min_max,n_levels,cv,minutes,decimals"),
        ] {
            headings.split(',').for_each(|heading| assert_eq!(classify(heading).0, role, "{heading}"));
        }
    }
}
