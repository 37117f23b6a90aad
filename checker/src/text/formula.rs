//! Reading and printing queries, objectives and formulas.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use super::cursor::{Cursor, Parsed, SyntaxError};
use crate::{Goal, Ltl, Objective, Query};

/// Everything that walks a formula recurses, so its depth is bounded here.
const MAX_DEPTH: usize = 200;

type Connective = fn(Ltl, Ltl) -> Ltl;

/// Loosest first.
const CONNECTIVES: [(&str, Connective); 4] =
    [("->", Ltl::implies), ("||", Ltl::or), ("&&", Ltl::and), ("U", Ltl::until)];

fn deeper(cursor: &Cursor, depth: usize) -> Parsed<usize> {
    if depth >= MAX_DEPTH {
        return cursor.error(format!("the formula is more than {MAX_DEPTH} levels deep"));
    }
    Ok(depth + 1)
}

pub(super) fn query(cursor: &mut Cursor) -> Parsed<Query> {
    let owned = |words: Vec<&str>| words.into_iter().map(str::to_owned).collect::<Vec<_>>();
    let labels = |cursor: &mut Cursor| {
        let words = owned(cursor.words("a label")?);
        cursor.expect(")").map(|()| words)
    };
    let goal = if cursor.eat("deadlock") {
        Goal::Deadlock(if cursor.eat("(") { labels(cursor)? } else { Vec::new() })
    } else if cursor.eat("deadlock_in") {
        cursor.expect("(")?;
        let label = cursor.word("a label")?.to_owned();
        cursor.expect(")")?;
        Goal::DeadlockIn(label)
    } else if cursor.eat("together") {
        cursor.expect("(")?;
        Goal::Together(labels(cursor)?)
    } else if cursor.eat("automaton") {
        Goal::Automaton(cursor.word("the name of an automaton")?.to_owned())
    } else {
        Goal::Objective(disjunction(cursor, 0)?)
    };
    let mut query = Query::new(goal);
    loop {
        if cursor.eat("without") {
            query.without.extend(owned(cursor.words("a label")?));
        } else if query.assuming.is_none() && cursor.eat("assuming") {
            query.assuming = Some(cursor.word("a label")?.to_owned());
        } else {
            return Ok(query);
        }
    }
}

fn disjunction(cursor: &mut Cursor, depth: usize) -> Parsed<Objective> {
    let left = conjunction(cursor, depth)?;
    if cursor.eat("or") {
        return Ok(left.or(disjunction(cursor, deeper(cursor, depth)?)?));
    }
    Ok(left)
}

fn conjunction(cursor: &mut Cursor, depth: usize) -> Parsed<Objective> {
    let left = objective_atom(cursor, depth)?;
    if cursor.eat("and") {
        return Ok(left.and(conjunction(cursor, deeper(cursor, depth)?)?));
    }
    Ok(left)
}

fn objective_atom(cursor: &mut Cursor, depth: usize) -> Parsed<Objective> {
    let depth = deeper(cursor, depth)?;
    if cursor.eat("not") {
        return Ok(!objective_atom(cursor, depth)?);
    }
    if cursor.eat("finite") {
        return Ok(Objective::Finite);
    }
    if !cursor.eat("(") {
        return cursor.expected("`(some ..)`, `(all ..)`, `finite` or `not`");
    }
    let some = cursor.eat("some");
    let objective = if some || cursor.eat("all") {
        let proc = match cursor.eat("*") {
            true => None,
            false => Some(cursor.word("a proc or `*`")?.to_owned()),
        };
        cursor.expect(":")?;
        let quantifier = if some { Objective::Some } else { Objective::All };
        quantifier(proc, binary(cursor, 0, depth)?)
    } else {
        disjunction(cursor, depth)?
    };
    cursor.expect(")")?;
    Ok(objective)
}

pub(super) fn ltl(cursor: &mut Cursor) -> Parsed<Ltl> {
    binary(cursor, 0, 0)
}

fn binary(cursor: &mut Cursor, level: usize, depth: usize) -> Parsed<Ltl> {
    let Some(&(symbol, connect)) = CONNECTIVES.get(level) else {
        return unary(cursor, depth);
    };
    let left = binary(cursor, level + 1, depth)?;
    if cursor.eat(symbol) {
        return Ok(connect(left, binary(cursor, level, deeper(cursor, depth)?)?));
    }
    Ok(left)
}

fn unary(cursor: &mut Cursor, depth: usize) -> Parsed<Ltl> {
    let depth = deeper(cursor, depth)?;
    if cursor.eat("!") {
        return Ok(!unary(cursor, depth)?);
    }
    if cursor.eat("(") {
        let inner = binary(cursor, 0, depth)?;
        return cursor.expect(")").map(|()| inner);
    }
    if cursor.peek_word() == "U" {
        return cursor.expected("a formula");
    }
    Ok(match cursor.word("a formula")? {
        "F" => unary(cursor, depth)?.eventually(),
        "G" => unary(cursor, depth)?.always(),
        "true" => Ltl::True,
        "false" => Ltl::False,
        "done" => Ltl::Done,
        "blocked" => Ltl::Blocked,
        name => Ltl::label(name),
    })
}

fn whole<T>(text: &str, read: impl FnOnce(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
    let mut cursor = Cursor::new(text);
    let value = read(&mut cursor)?;
    cursor.finish().map(|()| value)
}

impl FromStr for Query {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Parsed<Query> {
        whole(text, query)
    }
}

impl FromStr for Objective {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Parsed<Objective> {
        whole(text, |cursor| disjunction(cursor, 0))
    }
}

impl FromStr for Ltl {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Parsed<Ltl> {
        whole(text, ltl)
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.goal {
            Goal::Deadlock(labels) if labels.is_empty() => f.write_str("deadlock")?,
            Goal::Deadlock(labels) => write!(f, "deadlock({})", labels.join(", "))?,
            Goal::DeadlockIn(label) => write!(f, "deadlock_in({label})")?,
            Goal::Together(labels) => write!(f, "together({})", labels.join(", "))?,
            Goal::Objective(objective) => objective.fmt(f)?,
            Goal::Automaton(name) => write!(f, "automaton {name}")?,
        }
        if !self.without.is_empty() {
            write!(f, " without {}", self.without.join(", "))?;
        }
        self.assuming.iter().try_for_each(|label| write!(f, " assuming {label}"))
    }
}

/// Writes `operand`, in parentheses if it binds less tightly than `needed`.
fn bracket(f: &mut Formatter<'_>, operand: &dyn Display, level: u8, needed: u8) -> fmt::Result {
    if level < needed { write!(f, "({operand})") } else { operand.fmt(f) }
}

impl Objective {
    fn level(&self) -> u8 {
        match self {
            Objective::Or(..) => 0,
            Objective::And(..) => 1,
            _ => 2,
        }
    }
}

impl Display for Objective {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let level = self.level();
        match self {
            Objective::Finite => f.write_str("finite"),
            Objective::Some(p, ltl) => write!(f, "(some {}: {ltl})", p.as_deref().unwrap_or("*")),
            Objective::All(p, ltl) => write!(f, "(all {}: {ltl})", p.as_deref().unwrap_or("*")),
            Objective::Not(inner) => {
                f.write_str("not ")?;
                bracket(f, inner, inner.level(), level)
            }
            Objective::And(a, b) | Objective::Or(a, b) => {
                bracket(f, a, a.level(), level + 1)?;
                f.write_str(if level == 0 { " or " } else { " and " })?;
                bracket(f, b, b.level(), level)
            }
        }
    }
}

impl Ltl {
    /// The position in `CONNECTIVES`, or one more for everything tighter.
    fn level(&self) -> u8 {
        match self {
            Ltl::Implies(..) => 0,
            Ltl::Or(..) => 1,
            Ltl::And(..) => 2,
            Ltl::Until(..) => 3,
            _ => 4,
        }
    }
}

impl Display for Ltl {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let level = self.level();
        let (prefix, operand) = match self {
            Ltl::True => return f.write_str("true"),
            Ltl::False => return f.write_str("false"),
            Ltl::Done => return f.write_str("done"),
            Ltl::Blocked => return f.write_str("blocked"),
            Ltl::Label(name) => return f.write_str(name),
            Ltl::Not(a) => ("!", a),
            Ltl::Eventually(a) => ("F ", a),
            Ltl::Always(a) => ("G ", a),
            Ltl::Until(a, b) | Ltl::And(a, b) | Ltl::Or(a, b) | Ltl::Implies(a, b) => {
                bracket(f, a, a.level(), level + 1)?;
                write!(f, " {}", CONNECTIVES[usize::from(level)].0)?;
                (" ", b)
            }
        };
        f.write_str(prefix)?;
        bracket(f, operand, operand.level(), level)
    }
}
