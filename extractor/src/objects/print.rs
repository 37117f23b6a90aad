//! The printed form: each object that a thread can wait at, and the objects in each variable.

use super::{ObjectId, Objects};
use crate::tables::Marks;
use dlss_syntax::print::join;

impl Objects<'_> {
    /// Such as `Mutex<u8>@12`, with the line that makes it.
    fn spell(&self, id: ObjectId) -> String {
        let (types, object) = (self.graph.program.types, &self.all[id]);
        let line = object
            .making
            .span
            .map_or_else(|| "outside".to_owned(), |it| types.syntax.file(it.file).position(it.start).line.to_string());
        format!("{}@{line}", types.spell(object.ty))
    }

    pub fn print(&self) -> String {
        let graph = self.graph;
        let waited = self.all.ids().filter(|&it| graph.program.marks_of(self.all[it].ty).intersects(Marks::WAITED));
        let objects = join(waited, "", |it| format!("{} is made {:?}\n", self.spell(it), self.count(it)));
        objects
            + &join(graph.instances.iter().filter(|it| graph.is_visible(it.0)), "", |(id, instance)| {
                let named =
                    instance.body().into_iter().flat_map(|it| it.locals.iter()).filter(|it| !it.1.name.is_empty());
                let found = named
                    .map(|(local, declared)| (declared.name, self.of_local(id, local)))
                    .filter(|it| !it.1.is_empty());
                join(found, "", |(name, found)| {
                    format!("{}: {name} = {}\n", graph.spell(id), join(found.members(), ", ", |it| self.spell(it)))
                })
            })
    }
}
