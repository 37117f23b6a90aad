//! Reading a model. A first pass declares procs and locks, so that uses may come before them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cursor::{Cursor, Parsed};
use super::formula;
use crate::model::{RESERVED_LABELS, Spelling};
use crate::{
    Arg, Automaton, AutomatonState, Label, Lock, LockId, Ltl, Model, ModelBuilder, ModelError, Op, ProcId, Rule,
    RuleTarget,
};

impl Model {
    /// Reads and validates `.dlss` text. Each transition's origin is its line, counted from 1.
    pub fn parse(text: &str) -> Result<Model, ModelError> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let mut parser = Parser::default();
        for_each_line(text, |line, _| parser.declare(line))?;
        for_each_line(text, |line, number| parser.define(line, number))?;
        parser.close_block();
        parser.builder.build()
    }
}

fn for_each_line<'t>(
    text: &'t str,
    mut read: impl FnMut(&mut Cursor<'t>, u32) -> Parsed<()>,
) -> Result<(), ModelError> {
    // A lone carriage return ends a line too, or a comment would swallow what follows it.
    for (line, number) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        let mut cursor = Cursor::new(line.split_once('#').map_or(line, |(code, _)| code));
        if !cursor.is_empty() {
            read(&mut cursor, number).map_err(|error| ModelError::at(number, error.message))?;
        }
    }
    Ok(())
}

type Words<'t> = IndexSet<&'t str, FxBuildHasher>;

struct ProcBlock<'t> {
    id: ProcId,
    params: Words<'t>,
    states: Words<'t>,
    groups: Words<'t>,
}

#[derive(Default)]
enum Block<'t> {
    #[default]
    None,
    Proc(ProcBlock<'t>),
    Automaton(Automaton, Words<'t>),
}

#[derive(Default)]
struct Parser<'t> {
    builder: ModelBuilder,
    procs: FxHashMap<&'t str, ProcId>,
    locks: FxHashMap<&'t str, LockId>,
    checks: FxHashSet<&'t str>,
    block: Block<'t>,
}

const LINE_START: &str = "`proc`, `lock`, `label`, `automaton`, `check` or a transition";

impl<'t> Parser<'t> {
    fn declare(&mut self, line: &mut Cursor<'t>) -> Parsed<()> {
        let keyword = line.word(LINE_START)?;
        if !matches!(keyword, "proc" | "lock") || line.eat("->") {
            return Ok(());
        }
        if keyword == "proc" {
            let name = line.word("the proc's name")?;
            let arity = line.list("a parameter")?.len() as u32;
            if self.procs.is_empty() && arity > 0 {
                return line.error("the first proc is the initial process, and cannot have parameters");
            }
            if self.procs.insert(name, self.builder.proc(name, arity)).is_some() {
                return line.error(format!("the proc `{name}` is defined twice"));
            }
        } else {
            for name in line.words("a lock's name")? {
                if name == "new" {
                    return line.error("`new` cannot name a lock");
                }
                if self.locks.insert(name, self.builder.lock(name)).is_some() {
                    return line.error(format!("the lock `{name}` is declared twice"));
                }
            }
        }
        line.finish()
    }

    fn define(&mut self, line: &mut Cursor<'t>, number: u32) -> Parsed<()> {
        let first = line.word(LINE_START)?;
        if line.eat("->") {
            match self.block {
                Block::Proc(_) => self.transition(first, line, number)?,
                Block::Automaton(..) => self.rule(first, line, number)?,
                Block::None => return line.error("a transition must follow a `proc` line"),
            }
            return line.finish();
        }
        match first {
            "lock" => return Ok(()),
            "proc" => self.open_proc(line)?,
            "state" => self.automaton_state(line)?,
            "label" => loop {
                self.label(line)?;
                if !line.eat(",") {
                    break;
                }
            },
            "automaton" => {
                self.close_block();
                let automaton = Automaton {
                    name: line.word("the automaton's name")?.to_owned(),
                    states: Vec::new(),
                    rules: Vec::new(),
                    origin: number,
                };
                self.block = Block::Automaton(automaton, Words::default());
            }
            "check" => {
                let name = line.word("the check's name")?;
                if !self.checks.insert(name) {
                    return line.error(format!("the check `{name}` is defined twice"));
                }
                line.expect(":")?;
                self.builder.check(name, formula::query(line)?, number);
            }
            _ => return line.expected(&format!("`->` after the state `{first}`")),
        }
        line.finish()
    }

    fn open_proc(&mut self, line: &mut Cursor<'t>) -> Parsed<()> {
        self.close_block();
        let id = self.procs[line.word("the proc's name")?];
        let mut params = Words::default();
        for name in line.list("a parameter")? {
            if name == "new" {
                return line.error("`new` cannot name a parameter");
            }
            if self.locks.contains_key(name) {
                return line.error(format!("the parameter `{name}` hides a top-level lock"));
            }
            if !params.insert(name) {
                return line.error(format!("the parameter `{name}` is declared twice"));
            }
        }
        self.block = Block::Proc(ProcBlock { id, params, states: Words::default(), groups: Words::default() });
        Ok(())
    }

    fn close_block(&mut self) {
        let owned = |words: Words| words.into_iter().map(str::to_owned).collect();
        match std::mem::take(&mut self.block) {
            Block::None => {}
            Block::Automaton(automaton, _) => self.builder.automaton(automaton),
            Block::Proc(block) => {
                let spelling =
                    Spelling { params: owned(block.params), states: owned(block.states), groups: owned(block.groups) };
                self.builder.spell(block.id, spelling);
            }
        }
    }

    fn label(&mut self, line: &mut Cursor<'t>) -> Parsed<Label> {
        let name = line.word("a label")?;
        if RESERVED_LABELS.contains(&name) {
            return line.error(format!("`{name}` is a word of formulas, and cannot be a label"));
        }
        Ok(self.builder.label(name))
    }

    fn transition(&mut self, from: &'t str, line: &mut Cursor<'t>, number: u32) -> Parsed<()> {
        let Block::Proc(block) = &mut self.block else { unreachable!("the caller saw a proc block") };
        let id = block.id;
        let from = block.states.insert_full(from).0 as u32;
        let to = block.states.insert_full(line.word("the target state")?).0 as u32;
        let op = block.operation(line, &self.procs, &self.locks)?;
        let mut labels = Vec::new();
        while line.eat("@") {
            labels.push(self.label(line)?);
        }
        self.builder.transition(id, from, to, op, &labels, number);
        Ok(())
    }

    fn automaton_state(&mut self, line: &mut Cursor<'t>) -> Parsed<()> {
        let Block::Automaton(automaton, states) = &mut self.block else {
            return line.error("`state` must follow an `automaton` line");
        };
        let name = line.word("the state's name")?;
        if name == "end" || !states.insert(name) {
            return line.error(format!("`{name}` cannot name a further state"));
        }
        line.expect("priority")?;
        let Ok(priority) = line.word("a number")?.parse() else {
            return line.error("a priority is a number from 0 to 4294967295");
        };
        let name = name.to_owned();
        automaton.states.push(AutomatonState { name, priority });
        Ok(())
    }

    fn rule(&mut self, from: &str, line: &mut Cursor<'t>, origin: u32) -> Parsed<()> {
        let Block::Automaton(automaton, states) = &mut self.block else {
            unreachable!("the caller saw an automaton block")
        };
        let targets = line.words("a state or `end`")?;
        let state = |name: &str| match states.get_index_of(name) {
            Some(index) => Ok(index),
            None => line.error(format!("no `state {name}` line comes before this rule")),
        };
        let from = state(from)?;
        let target = match targets[..] {
            ["end"] => RuleTarget::End,
            [next] => RuleTarget::Step(state(next)?),
            [parent, child] => RuleTarget::Spawn { parent: state(parent)?, child: state(child)? },
            _ => return line.error("a rule leads to one state, or to two at a spawn"),
        };
        let guard = if line.eat("if") { formula::ltl(line)? } else { Ltl::True };
        automaton.rules.push(Rule { from, guard, target, origin });
        Ok(())
    }
}

impl<'t> ProcBlock<'t> {
    fn operation(
        &mut self,
        line: &mut Cursor<'t>,
        procs: &FxHashMap<&str, ProcId>,
        locks: &FxHashMap<&str, LockId>,
    ) -> Parsed<Op> {
        let lock = |line: &Cursor, name: &str| match self.params.get_index_of(name) {
            Some(index) => Ok(Lock::Param(index as u32)),
            None => match locks.get(name) {
                Some(&id) => Ok(Lock::Global(id)),
                None => line.error(format!("`{name}` is neither a parameter nor a top-level lock")),
            },
        };
        let operand = |line: &mut Cursor<'t>| line.word("a lock").and_then(|name| lock(line, name));
        let mut group = |line: &mut Cursor<'t>| Ok(self.groups.insert_full(line.word("a group")?).0 as u32);
        let keyword = line.word("an operation")?;
        match keyword {
            "nop" => return Ok(Op::Nop),
            "get" => return operand(line).map(Op::Get),
            "read" => return operand(line).map(Op::Read),
            "rel" => return operand(line).map(Op::Rel),
            "join" => return group(line).map(Op::Join),
            "call" | "spawn" => {}
            _ => {
                let known = "nop, get, read, rel, spawn, join and call";
                return line.error(format!("`{keyword}` is no operation; there are {known}"));
            }
        }
        let name = line.word("a proc")?;
        let Some(&proc) = procs.get(name) else {
            return line.error(format!("the model has no proc `{name}`"));
        };
        let names = line.list("a lock or `new`")?;
        let argument = |name| match name {
            "new" => Ok(Arg::New),
            _ => lock(line, name).map(Arg::Lock),
        };
        let args = names.into_iter().map(argument).collect::<Parsed<_>>()?;
        if keyword == "call" {
            return Ok(Op::Call { proc, args });
        }
        let group = if line.eat("as") { Some(group(line)?) } else { None };
        Ok(Op::Spawn { proc, args, group })
    }
}
