//! Splits one Wasm program into two modules that share its memory, so that the second can be loaded later.
//!
//! Each function goes into one half. A call to the other half goes through the function table, in which each half
//! fills its own slots as it is instantiated. Until the second is, a call to it traps.

use std::collections::{BTreeSet, HashSet};

use walrus::ir::{Value, Visitor, dfs_in_order};
use walrus::{
    ConstExpr, ElementItems, ElementKind, ExportItem, FunctionBuilder, FunctionId, FunctionKind, GlobalKind,
    ImportKind, Module, TableId,
};

use crate::Result;

/// The second half imports the first's exports under this name.
const FIRST: &str = "first";

#[derive(Clone, Copy, PartialEq)]
pub enum Half {
    First,
    Second,
}

/// One half of the program. `second` has the symbols of the second half's functions.
pub fn half_of(program: &[u8], second: &HashSet<&str>, half: Half) -> Result<Vec<u8>> {
    let mut module = Module::from_buffer(program)?;
    let named = module.funcs.iter().filter(|function| function.name.as_deref().is_some_and(|own| second.contains(own)));
    let second: HashSet<_> = named.map(|function| function.id()).collect();
    let home = |function: FunctionId| if second.contains(&function) { Half::Second } else { Half::First };

    let table = module.tables.main_function_table()?.ok_or("the program has no function table")?;
    let mut slots = take_slots(&mut module, table)?;
    for function in called_across(&module, home) {
        if home(function) != half {
            forward(&mut module, function, table, slots.len());
        }
        slots.push(Some(function));
    }
    let own_slots: Vec<_> = slots.iter().map(|slot| slot.filter(|function| home(*function) == half)).collect();
    fill_slots(&mut module, table, &own_slots);
    share_state(&mut module, half);
    walrus::passes::gc::run(&mut module);
    for name in module.funcs.iter_mut().filter_map(|function| function.name.as_mut()) {
        *name = rustc_demangle::demangle(name).to_string();
    }
    Ok(module.emit_wasm())
}

/// Removes what fills the table, and gives the function that it had in each slot.
fn take_slots(module: &mut Module, table: TableId) -> Result<Vec<Option<FunctionId>>> {
    let mut slots = vec![None; module.tables.get(table).initial as usize];
    for segment in std::mem::take(&mut module.tables.get_mut(table).elem_segments) {
        let element = module.elements.get(segment);
        let ElementKind::Active { offset: ConstExpr::Value(Value::I32(start)), .. } = element.kind else {
            return Err("the function table is filled at an offset that is not a constant".into());
        };
        let functions: Vec<_> = match &element.items {
            ElementItems::Functions(functions) => functions.iter().copied().map(Some).collect(),
            ElementItems::Expressions(_, expressions) => expressions
                .iter()
                .map(|expression| if let ConstExpr::RefFunc(function) = expression { Some(*function) } else { None })
                .collect(),
        };
        slots[start as usize..][..functions.len()].copy_from_slice(&functions);
        module.elements.delete(segment);
    }
    Ok(slots)
}

fn fill_slots(module: &mut Module, table: TableId, slots: &[Option<FunctionId>]) {
    let (table, mut start) = (module.tables.get_mut(table), 0);
    (table.initial, table.maximum) = (slots.len() as u64, Some(slots.len() as u64));
    for run in slots.split(Option::is_none) {
        if !run.is_empty() {
            let place = ElementKind::Active { table: table.id(), offset: ConstExpr::Value(Value::I32(start as i32)) };
            let functions = ElementItems::Functions(run.iter().flatten().copied().collect());
            table.elem_segments.insert(module.elements.add(place, functions));
        }
        start += run.len() + 1;
    }
}

#[derive(Default)]
struct Callees(Vec<FunctionId>);

impl Visitor<'_> for Callees {
    fn visit_function_id(&mut self, function: &FunctionId) {
        self.0.push(*function);
    }
}

/// The functions that the other half calls, in an order that is the same for both. All exports are the first's.
fn called_across(module: &Module, home: impl Fn(FunctionId) -> Half) -> BTreeSet<FunctionId> {
    let mut across = BTreeSet::new();
    for (caller, body) in module.funcs.iter_local() {
        let mut callees = Callees::default();
        dfs_in_order(&mut callees, body, body.entry_block());
        across.extend(callees.0.into_iter().filter(|callee| home(*callee) != home(caller)));
    }
    across.extend(module.exports.iter().filter_map(|export| match export.item {
        ExportItem::Function(function) if home(function) == Half::Second => Some(function),
        _ => None,
    }));
    across
}

/// Replaces a function with one that calls whatever is in this slot.
fn forward(module: &mut Module, function: FunctionId, table: TableId, slot: usize) {
    let signature = module.funcs.get(function).ty();
    let (parameters, results) = module.types.params_results(signature);
    let (parameters, results) = (parameters.to_vec(), results.to_vec());
    let arguments: Vec<_> = parameters.iter().map(|kind| module.locals.add(*kind)).collect();
    let mut builder = FunctionBuilder::new(&mut module.types, &parameters, &results);
    let mut body = builder.func_body();
    for argument in &arguments {
        body.local_get(*argument);
    }
    body.i32_const(slot as i32).call_indirect(signature, table);
    let forwarder = FunctionKind::Local(builder.local_func(arguments));
    if let FunctionKind::Import(earlier) = std::mem::replace(&mut module.funcs.get_mut(function).kind, forwarder) {
        module.imports.delete(earlier.import);
    }
}

/// The first half exports its memory, tables and globals. The second imports them, and initialises nothing.
fn share_state(module: &mut Module, half: Half) {
    let mut share = |name: String, export: ExportItem, import: ImportKind| match half {
        Half::First => {
            module.exports.add(&name, export);
            None
        }
        Half::Second => Some(module.imports.add(FIRST, &name, import)),
    };
    for (index, memory) in module.memories.iter_mut().enumerate() {
        memory.import = share(format!("memory{index}"), memory.id().into(), memory.id().into());
    }
    for (index, table) in module.tables.iter_mut().enumerate() {
        table.import = share(format!("table{index}"), table.id().into(), table.id().into());
    }
    for (index, global) in module.globals.iter().map(|global| global.id()).collect::<Vec<_>>().into_iter().enumerate() {
        if let Some(import) = share(format!("global{index}"), global.into(), global.into()) {
            module.globals.get_mut(global).kind = GlobalKind::Import(import);
        }
    }
    if half == Half::Second {
        (module.exports, module.data, module.start) = Default::default();
        module.memories.iter_mut().for_each(|memory| memory.data_segments.clear());
    }
}
