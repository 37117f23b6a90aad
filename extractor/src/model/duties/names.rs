//! What findings call a channel, signal, pool or thread: the field or static that holds it, or else its variable.

use super::atlas::Atlas;
use crate::model::classes::ClassId;
use crate::model::naming::Naming;
use crate::tables::Marks;
use dlss_flow::StatementKind;

pub fn of(atlas: &Atlas, id: ClassId) -> &'static str {
    let (class, graph) = (atlas.class(id), atlas.system.graph);
    let naming = Naming::new(atlas.system.paths.objects);
    if class.marks.contains(Marks::PIPE) {
        return "a child process";
    }
    let is_field = class.name.contains("::") && class.name != *graph.program.types.spell(class.ty);
    let variable = || {
        let span = atlas.system.classes.makers(atlas.system.paths, id).next()?;
        atlas.makings(span).filter(|it| graph.is_visible(it.0.id)).find_map(|(code, at)| {
            let StatementKind::Call { result, .. } = code.body.statements[at].kind else { return None };
            naming.variable(code.id, result)
        })
    };
    (!is_field).then(variable).flatten().unwrap_or(class.name).as_str()
}
