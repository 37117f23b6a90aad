//! The printed form: what each import of a crate stands for.

use crate::search::Search;
use crate::{Def, Names, Namespace};
use dlss_syntax::items::Entry;
use dlss_syntax::print::join;
use dlss_syntax::{CrateId, ItemId, ModuleId, Name};

impl Names<'_> {
    pub fn print(&self, krate: CrateId) -> String {
        let mut text = String::new();
        for &module in &self.syntax.outline(krate).modules {
            for (_, entry) in &self.syntax.module(module).entries {
                let Entry::Import(import) = entry else { continue };
                let found =
                    [Namespace::Types, Namespace::Values].map(|it| Search::new(self).import(module, import, it));
                let def = found.into_iter().flatten().next().map_or("?".to_owned(), |it| self.spell(it.def));
                text += &format!("{}::{} = {def}\n", self.spell_module(module), import.name.as_deref().unwrap_or("*"));
            }
        }
        text
    }

    fn spell_module(&self, module: ModuleId) -> String {
        let krate = self.syntax.krate(self.syntax.module(module).krate).name;
        join([krate].into_iter().chain(self.module_path(module)), "::", |it| it.to_string())
    }

    /// The path of an item where it is declared, with the name of its impl's type or its trait.
    pub fn spell_item(&self, id: ItemId) -> String {
        let item = self.syntax.item(id);
        let owner = item.parent().map(|it| format!("{}::", self.syntax.item(it).name));
        format!("{}::{}{}", self.spell_module(item.module), owner.unwrap_or_default(), item.name)
    }

    pub fn spell(&self, def: Def) -> String {
        match def {
            Def::Module(module) | Def::Overlay(module, _) => self.spell_module(module),
            Def::Item(id) => self.spell_item(id),
            Def::Variant(id, position) => {
                format!("{}::{}", self.spell_item(id), self.syntax.declaration(id).variants()[position as usize].name)
            }
            Def::Primitive(primitive) => primitive.name().to_owned(),
            Def::Absent(id) => {
                let path = self.external(id);
                format!("absent {}", join([&path.package].into_iter().chain(&path.path), "::", Name::to_string))
            }
        }
    }
}
