//! The types and names that the prelude has without declaring them.

use plantain_core::{self as core, DeclId, Decls, Head, Prim, Ty};

use crate::modules::ModuleId;
use crate::names::{Builtin, Declared, Item, Names, Space, Visibility};
use crate::types::{Body, Constructor, Declaration, Kind, Nominal, Sort, Type, TypeId, Types};

/// The base types.
#[derive(Clone, Copy)]
pub(crate) struct Base {
    pub int: Type,
    pub nat: Type,
    pub float: Type,
    pub bool: Type,
    pub char: Type,
    pub string: Type,
    pub array: Type,
    pub world: Type,
}

impl Base {
    pub fn declare(types: &mut Types, names: &mut Names, decls: &Decls) -> Base {
        let mut builder = Builder { types, names };
        for (name, builtin) in
            [("show", Builtin::Show), ("compare", Builtin::Compare), ("pure", Builtin::Pure)]
        {
            builder.name(Space::Values, name, Item::Builtin(builtin), Visibility::Public);
        }
        for &prim in Prim::ALL {
            let name = format!("prim{}", prim.name());
            builder.name(
                Space::Values,
                &name,
                Item::Builtin(Builtin::Prim(prim)),
                Visibility::Library,
            );
        }
        let int = builder.ty("Int", Ty::int());
        let float = builder.ty("Float", Ty::base(core::Base::Float));
        let char = builder.ty("Char", Ty::base(core::Base::Char));
        let string = builder.ty("String", Ty::string());
        let world = builder.ty("World", Ty::base(core::Base::World));
        let array = builder.ty("Array", Ty::head(Head::Array, core::Kind::FUNCTOR));
        builder.parameter(array, "a");

        let bool = builder.ty("Bool", Ty::bool());
        builder.nominal(bool, DeclId::BOOL, Sort::Data, [("False", vec![]), ("True", vec![])]);

        let nat = builder.ty("Nat", Ty::nat());
        let layer = builder.ty("Nat'", decls.ty(DeclId::NAT_LAYER));
        let constructors = [("Zero'", vec![]), ("Succ'", vec![builder.parameter(layer, "x")])];
        builder.nominal(
            layer,
            DeclId::NAT_LAYER,
            Sort::Layer { of: nat, outside: 0 },
            constructors,
        );
        builder.types[nat].body = Body::Recursive { layer, outside: 0 };
        builder.name(Space::Values, "Zero", Item::Constructor(nat, 0), Visibility::Public);
        builder.name(Space::Values, "Succ", Item::Constructor(nat, 1), Visibility::Public);

        let [int, nat, float, bool, char, string, array, world] =
            [int, nat, float, bool, char, string, array, world].map(|id| types.named(id));
        Base { int, nat, float, bool, char, string, array, world }
    }
}

struct Builder<'a> {
    types: &'a mut Types,
    names: &'a mut Names,
}

impl Builder<'_> {
    fn name(&mut self, space: Space, name: &str, item: Item, visibility: Visibility) {
        let declared = Declared { item, span: None, visibility, comes_with: None };
        self.names.declare(ModuleId::PRELUDE, space, name.into(), declared);
    }

    fn ty(&mut self, name: &str, core: Ty) -> TypeId {
        let declaration = Declaration::new(name.into(), ModuleId::PRELUDE, None);
        let id = self.types.declare(Declaration {
            body: Body::Primitive,
            core: Some(core),
            ..declaration
        });
        let is_world = core == Ty::base(core::Base::World);
        let visibility = if is_world { Visibility::Library } else { Visibility::Public };
        self.name(Space::Types, name, Item::Type(id), visibility);
        id
    }

    /// Makes a type a functor of one parameter.
    fn parameter(&mut self, id: TypeId, name: &str) -> Type {
        let variable = self.types.new_variable(name, Kind::TYPE);
        self.types[id].kind = self.types.arrow(Kind::TYPE, Kind::TYPE);
        self.types[id].params = vec![variable];
        self.types[id].fixed = vec![false];
        self.types.variable(variable)
    }

    fn nominal(&mut self, id: TypeId, core: DeclId, sort: Sort, written: [(&str, Vec<Type>); 2]) {
        let mut constructors = Vec::new();
        for (tag, (name, fields)) in (0..).zip(written) {
            self.name(Space::Values, name, Item::Constructor(id, tag), Visibility::Public);
            constructors.push(Constructor {
                name: name.into(),
                fields,
                labels: Vec::new(),
                span: None,
            });
        }
        self.types.define_nominal(id, Nominal { core, sort, constructors });
    }
}
