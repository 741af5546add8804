//! Replacing variables: opening and closing a `\`, and instantiating a scheme.

use rustc_hash::FxHashMap;

use super::{Constraint, Kind, Node, Scheme, Time, Type, Types, Variable};

impl Types {
    /// The body of a `\`, with `arg` for the index `depth`.
    pub(super) fn open(&mut self, body: Type, arg: Type, depth: u32) -> Type {
        let entry = self.entry(body);
        if entry.loose <= depth {
            return body;
        }
        if let Node::Bound(_) = entry.node {
            return arg;
        }
        if let Some(&known) = self.opened.get(&(body, arg, depth)) {
            return known;
        }
        let opened = self
            .map_children(entry.node, |types, child, under| types.open(child, arg, depth + under));
        self.opened.insert((body, arg, depth), opened);
        opened
    }

    /// A fresh variable, and `functor` applied to it.
    pub fn enter(&mut self, functor: Type, name: &str, kind: Kind) -> (Variable, Type) {
        let variable = self.new_variable(name, kind);
        let arg = self.variable(variable);
        (variable, self.apply(functor, &[arg]))
    }

    /// `\variables. body`. No metavariable in the body may see the variables.
    pub fn lambdas(&mut self, variables: &[Variable], body: Type) -> Type {
        let count = variables.len() as u32;
        let body = self.replace(body, variables, |types, position, depth| {
            types.intern(Node::Bound(depth + count - 1 - position as u32))
        });
        variables.iter().rfold(body, |body, &it| self.intern(Node::Lambda(self.kind_of(it), body)))
    }

    pub fn substitute(&mut self, ty: Type, variables: &[Variable], args: &[Type]) -> Type {
        self.replace(ty, variables, |_, position, _| args[position])
    }

    /// A polymorphic parameter has no type, so `1` keeps its place.
    pub fn instantiate(&mut self, scheme: &Scheme, args: &[Type]) -> (Vec<Constraint>, Type) {
        let params = scheme.params.iter();
        let params: Vec<Type> =
            params.map(|it| if it.is_polymorphic() { Type::UNIT } else { it.body }).collect();
        let body = self.functions(&params, scheme.body);
        let mut instance = |ty| {
            self.raise_metas(ty, &scheme.variables);
            self.substitute(ty, &scheme.variables, args)
        };
        let constraints = scheme.constraints.iter().map(|it| it.map(&mut instance));
        (constraints.collect(), instance(body))
    }

    /// The scheme of a parameter of `function`, when that has the type arguments `args`.
    pub fn instantiate_param(
        &mut self,
        function: &Scheme,
        param: &Scheme,
        args: &[Type],
    ) -> Scheme {
        let open = Scheme { variables: function.variables.clone(), ..param.clone() };
        let (constraints, body) = self.instantiate(&open, args);
        Scheme { constraints, body, ..param.clone() }
    }

    /// The same scheme, over variables that no metavariable so far can mention.
    pub fn with_new_variables(&mut self, scheme: &Scheme) -> Scheme {
        let renew =
            |&old: &Variable| self.new_variable(self.name_of(old).clone(), self.kind_of(old));
        let variables: Vec<Variable> = scheme.variables.iter().map(renew).collect();
        let args = self.variables(&variables);
        let mut renamed = |ty| self.substitute(ty, &scheme.variables, &args);
        let constraints = scheme.constraints.iter().map(|it| it.map(&mut renamed)).collect();
        Scheme { variables, constraints, ..Scheme::plain(renamed(scheme.body)) }
    }

    fn replace(
        &mut self,
        ty: Type,
        variables: &[Variable],
        by: impl Fn(&mut Types, usize, u32) -> Type,
    ) -> Type {
        match variables.iter().map(|&variable| self.birth(variable)).min() {
            Some(oldest) => {
                Replacement { variables, oldest, by, memo: FxHashMap::default() }.walk(self, ty, 0)
            }
            None => ty,
        }
    }
}

struct Replacement<'a, F> {
    variables: &'a [Variable],
    oldest: Time,
    /// Gets the variable's position, and the number of binders passed.
    by: F,
    memo: FxHashMap<(Type, u32), Type>,
}

impl<F: Fn(&mut Types, usize, u32) -> Type> Replacement<'_, F> {
    fn walk(&mut self, types: &mut Types, mut ty: Type, depth: u32) -> Type {
        while let Some(solution) = types.solution(types.entry(ty).node) {
            ty = solution;
        }
        let entry = types.entry(ty);
        if !entry.has_metas && entry.youngest < self.oldest {
            return ty;
        }
        if let Node::Variable(found) = entry.node {
            let position = self.variables.iter().position(|&variable| variable == found);
            return position.map_or(ty, |position| (self.by)(types, position, depth));
        }
        if let Some(&known) = self.memo.get(&(ty, depth)) {
            return known;
        }
        let replaced = types
            .map_children(entry.node, |types, child, under| self.walk(types, child, depth + under));
        self.memo.insert((ty, depth), replaced);
        replaced
    }
}
