//! Reads the `.rows` format of the library tables.

use super::*;

enum Section {
    Type(TypeId),
    Functions,
    Macros,
}

impl Library {
    pub(super) fn add_rows(&mut self, text: &str) -> Result<(), String> {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        // Templates may name types that are declared further down.
        for line in lines.clone().filter_map(|line| line.strip_prefix("type ")) {
            self.declare(line).ok_or_else(|| format!("bad type row: {line}"))?;
        }
        let mut section = Section::Functions;
        for line in lines {
            let mut words = line.split_whitespace();
            match words.next() {
                Some("functions") => section = Section::Functions,
                Some("macros") => section = Section::Macros,
                Some("prelude") => {
                    self.prelude.extend(words.map(|word| (word.into(), Name::from(&format!("std::{word}")))))
                }
                Some("type") => {
                    section = Section::Type(self.inherit(words).ok_or_else(|| format!("bad type row: {line}"))?)
                }
                _ => self.add_row(&section, line).ok_or_else(|| format!("bad row: {line}"))?,
            }
        }
        Ok(())
    }

    fn declare(&mut self, line: &str) -> Option<()> {
        let (head, paths) = line.split_once(" = ").unwrap_or((line, ""));
        let mut words = head.split_whitespace().take_while(|&word| word != "like");
        let name = words.next()?;
        let shape = Shape::from_word(words.next()?)?;
        let flags = flags(words)?;
        let path = paths.split_whitespace().next().unwrap_or(name).trim_start_matches("*::").to_owned();
        let id = *self
            .by_name
            .entry(name.into())
            .or_insert_with(|| self.types.add(TypeRow { path, shape, flags, methods: FxHashMap::default() }));
        self.by_path.extend(paths.split_whitespace().map(|path| (path.to_owned(), id)));
        Some(())
    }

    fn inherit<'a>(&mut self, mut words: impl Iterator<Item = &'a str>) -> Option<TypeId> {
        let id = *self.by_name.get(&words.next()?.into())?;
        if let Some(base) = words.skip_while(|&word| word != "like").nth(1) {
            self.types[id].methods = self.types[*self.by_name.get(&base.into())?].methods.clone();
        }
        Some(id)
    }

    fn add_row(&mut self, section: &Section, line: &str) -> Option<()> {
        let (names, rest) = line.split_once(" : ")?;
        let (rest, result) = rest.split_once("->").unwrap_or((rest, "?"));
        let (words, closure) = rest.split_once('|').unwrap_or((rest, "|"));
        let mut words = words.split_whitespace();
        let row = Rc::new(Row {
            behaviour: Behaviour::from_word(words.next()?)?,
            flags: flags(words)?,
            closure_params: self.templates(&mut &*closure, "|")?,
            result: self.template(&mut &*result)?,
        });
        for name in names.split_whitespace() {
            let last = Name::from(name.rsplit("::").next()?);
            if row.synchronises() {
                self.synchronising.insert(last);
            }
            match section {
                Section::Functions => drop(self.functions.insert(name.to_owned(), row.clone())),
                Section::Macros => drop(self.macros.insert(last, row.clone())),
                Section::Type(id) => drop(self.types[*id].methods.insert(last, (row.clone(), !name.starts_with("::")))),
            }
        }
        Some(())
    }

    fn templates(&self, text: &mut &str, end: &str) -> Option<Vec<Ty>> {
        let mut list = Vec::new();
        while !eat(text, end) {
            list.push(self.template(text)?);
            eat(text, ",");
        }
        Some(list)
    }

    fn template(&self, text: &mut &str) -> Option<Ty> {
        if eat(text, "?") {
            return Some(Ty::Unknown);
        } else if eat(text, "&") {
            let is_mut = eat(text, "mut ");
            return Some(Ty::Ref(is_mut, Rc::new(self.template(text)?)));
        } else if eat(text, "*") {
            return Some(Ty::Foreign("*".into(), Rc::new([self.template(text)?])));
        } else if eat(text, "(") {
            return Some(Ty::Tuple(self.templates(text, ")")?.into()));
        }
        let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len()));
        *text = rest;
        let arguments = if eat(text, "<") { self.templates(text, ">")? } else { Vec::new() };
        Some(match name.len() {
            1 => Ty::Foreign(name.into(), arguments.into()),
            _ => Ty::Library(*self.by_name.get(&name.into())?, arguments.into()),
        })
    }
}

impl Row {
    /// DashMap's methods share their names with every map's, so its fields give it away instead.
    fn synchronises(&self) -> bool {
        use Behaviour::*;
        let is_map_access = self.flags.has(Flag::Keyed) || self.flags.has(Flag::Scan);
        !is_map_access
            && !self.flags.has(Flag::Common)
            && matches!(
                self.behaviour,
                Acquire
                    | Touch
                    | ForceUnlock
                    | Once
                    | Spawn
                    | Scope
                    | Fork
                    | Join
                    | Parallel
                    | Condvar
                    | Wake
                    | Send
                    | Receive
                    | Open
            )
    }
}

fn flags<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Flags> {
    words.try_fold(Flags::default(), |flags, word| Some(flags.with(Flag::from_word(word)?)))
}

fn eat(text: &mut &str, token: &str) -> bool {
    *text = text.trim_start();
    text.strip_prefix(token).map(|rest| *text = rest).is_some()
}
