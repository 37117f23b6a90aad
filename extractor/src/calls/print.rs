//! The printed form: each written function with the written functions that it calls.

use super::{Action, Code, Graph, InstanceId};
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::print::join;

impl Graph<'_> {
    pub fn spell(&self, id: InstanceId) -> String {
        let spell = |ty| self.program.types.spell(ty);
        match self.instances[id].code {
            Code::Written(ty) => spell(ty),
            Code::Foreign(ty, _) => format!("foreign {}", spell(ty)),
            Code::Derived(ty) => format!("derived {}", spell(ty)),
            Code::Glue(ty) | Code::Dynamic(ty, Action::Drop) => format!("drop {}", spell(ty)),
            Code::Dynamic(_, Action::Method(ty)) => format!("dynamic {}", spell(ty)),
            Code::Impls(ty) => format!("impls of {}", spell(ty)),
            Code::Dynamic(ty, Action::Call(_)) | Code::Invoke(ty, _) | Code::Given(ty) => format!("call {}", spell(ty)),
            Code::Boxed(ty) => format!("boxed {}", spell(ty)),
            Code::Resume(ty) => format!("resume {}", spell(ty)),
            Code::Registered(id) => format!("registered {}", self.program.types.item(id).name),
            Code::Overloads(ty) => format!("overloads {}", spell(ty)),
            Code::Unread(ty) => format!("unresolved {}", spell(ty)),
            Code::Unknown { name, .. } => format!("unresolved {name}"),
            Code::Entry(ty) => format!("entry {}", spell(ty)),
        }
    }

    pub fn print(&self) -> String {
        let is_shown = |id: InstanceId| {
            self.is_visible(id) || matches!(self.instances[id].code, Code::Unknown { .. } | Code::Unread(_))
        };
        join(self.instances.ids().filter(|&it| self.is_visible(it)), "", |caller| {
            let (mut reached, mut done) = (OrderedSet::from_iter(self.instances[caller].callees()), 0);
            while let Some(&next) = reached.get_index(done) {
                reached.extend((!self.is_visible(next)).then(|| self.instances[next].callees()).into_iter().flatten());
                done += 1;
            }
            let callees =
                join(reached.into_iter().filter(|&it| is_shown(it)), "", |it| format!("  {}\n", self.spell(it)));
            format!("{}\n{callees}", self.spell(caller))
        })
    }
}
