//! Stacks of handlers. A stack is planned from the outside in, which settles the monad of the
//! program, and written from the inside out. One plan can be written twice, with other handlers.

use super::model::{Effect, Monad, Scope, Value};
use super::{Generator, Place, when};

pub struct Layer {
    kind: Kind,
    /// The monad of the program that it takes.
    pub inner: Monad,
}

enum Kind {
    /// Takes the first effect off the row.
    Handle,
    /// Handles an effect, and leaves it in the row.
    Interpose(Effect),
    /// From a row with the same effects in another order.
    Reorder,
    Lower,
    /// One fold that turns all the scopes into `Free`.
    Elaborate,
    /// A direct handler of `Scoped`, for the first effect and perhaps the first scope.
    Scoped,
    /// Handles `Choice` and `Once` together.
    Search,
}

impl Generator {
    /// The outermost comes first.
    pub(super) fn layers(&mut self, monad: &Monad, height: usize) -> Vec<Layer> {
        let mut layers: Vec<Layer> = Vec::new();
        let mut counted = 0;
        while counted < height {
            let layer = self.layer(layers.last().map_or(monad, |it| &it.inner));
            counted += usize::from(!matches!(layer.kind, Kind::Lower));
            self.abbreviate(&layer.inner);
            layers.push(layer);
        }
        layers
    }

    fn layer(&mut self, outer: &Monad) -> Layer {
        let layer = |kind, inner| Some(Layer { kind, inner });
        if outer.scopes.is_some() {
            let ty = self.value_type();
            let inner = match self.below(3) {
                0 => outer.behind(&Effect::State(ty)),
                1 => outer.behind(&Effect::Error(ty.clone())).within(Scope::Catch(ty)),
                _ => outer.behind(&Effect::Reader(ty.clone())).within(Scope::Local(ty)),
            };
            return Layer { kind: Kind::Scoped, inner };
        }
        let (effects, closed) = (outer.effects(), outer.rest.is_none());
        let scoped = |scopes| Monad { scopes: Some(scopes), ..outer.clone() };
        let chosen = self.choose(&[
            (30, &|g| layer(Kind::Handle, outer.behind(&g.effect(outer)))),
            (10, &|g| {
                let effect = g.random.choice(&effects)?;
                let plain = !effects.iter().any(|other| other.clashes(effect));
                plain.then(|| Layer { kind: Kind::Interpose(effect.clone()), inner: outer.clone() })
            }),
            (when(closed && effects.len() > 1, 2), &|g| {
                let mut inner = outer.clone();
                g.random.shuffle(&mut inner.listed);
                layer(Kind::Reorder, inner)
            }),
            (when(closed, 4), &|_| layer(Kind::Lower, scoped(Vec::new()))),
            (when(closed && !effects.is_empty(), 3), &|g| {
                let scopes = effects.iter().filter_map(|effect| match effect {
                    Effect::Error(error) => Some(Scope::Catch(error.clone())),
                    Effect::Reader(value) => Some(Scope::Local(value.clone())),
                    _ => None,
                });
                let mut scopes: Vec<Scope> = scopes.collect();
                scopes.extend((scopes.is_empty() || g.chance(30)).then_some(Scope::Around));
                g.random.shuffle(&mut scopes);
                layer(Kind::Elaborate, scoped(scopes))
            }),
            (when(closed, self.wild(2)), &|_| {
                layer(Kind::Search, outer.behind(&Effect::Choice).within(Scope::Once))
            }),
        ]);
        chosen.expect("an effect can always be added")
    }

    /// Puts `program` under the layers, and gives the whole with the type of its result.
    pub(super) fn enclose(
        &mut self,
        layers: &[Layer],
        place: &Place,
        program: String,
        result: &Value,
    ) -> (String, Value) {
        let Some((layer, inner_layers)) = layers.split_first() else {
            return (program, result.clone());
        };
        let inside = place.under(&layer.inner);
        let (inner, result) = self.enclose(inner_layers, &inside, program, result);
        let inner = format!("({inner} : {})", layer.inner.of(&result));
        let place = place.giving(&result);
        let (handler, answer) = match &layer.kind {
            Kind::Handle => {
                let effect = &layer.inner.listed[0];
                let library =
                    if self.chance(60) { self.library_handler(effect, &place) } else { None };
                library.unwrap_or_else(|| self.own_handler(effect, false, &place))
            }
            Kind::Interpose(effect) => self.own_handler(effect, true, &place),
            Kind::Reorder => ("Free.widen".to_owned(), result),
            Kind::Lower => ("lower".to_owned(), result),
            Kind::Elaborate => (self.elaboration(&layer.inner, &place), result),
            Kind::Scoped => match &layer.inner.listed[0] {
                Effect::State(ty) => {
                    (format!("runScopedState {}", self.value(ty, &place)), result.paired(ty))
                }
                Effect::Reader(ty) => (format!("runLocal {}", self.value(ty, &place)), result),
                Effect::Error(ty) => ("runCatch".to_owned(), result.or_error(ty)),
                other => unreachable!("{other} has no handler in `Scoped`"),
            },
            Kind::Search => ("runSearch".to_owned(), result.list()),
        };
        (format!("({handler} {inner} : {})", place.monad.of(&answer)), answer)
    }

    fn library_handler(&mut self, effect: &Effect, place: &Place) -> Option<(String, Value)> {
        let result = &place.result;
        Some(match effect {
            Effect::State(ty) => (format!("runState {}", self.value(ty, place)), result.paired(ty)),
            Effect::Reader(ty) => (format!("runReader {}", self.value(ty, place)), result.clone()),
            Effect::Writer(ty) => ("runWriter".to_owned(), result.paired(&ty.list())),
            Effect::Error(ty) => ("runError".to_owned(), result.or_error(ty)),
            Effect::Abort => ("runAbort".to_owned(), Value::Maybe(result.clone().into())),
            Effect::Choice => ("runChoice".to_owned(), result.list()),
            Effect::Threads => ("runThreads [] []".to_owned(), result.list()),
            Effect::Own(..) => return None,
        })
    }

    /// A function from the scoped monad `inner` to the `Free` of `place`.
    fn elaboration(&mut self, inner: &Monad, place: &Place) -> String {
        let scopes = inner.scopes.as_deref().unwrap_or_default();
        match scopes {
            [Scope::Catch(_)] => return "elaborateCatch".to_owned(),
            [Scope::Local(_)] => return "elaborateLocal".to_owned(),
            _ => {}
        }
        let mut arms = "Done done => Pure done | Step (Lift op) => Op op".to_owned();
        for (position, scope) in scopes.iter().enumerate() {
            let algebra = match scope {
                Scope::Catch(_) => "catchAlgebra op".to_owned(),
                Scope::Local(_) => "localAlgebra op".to_owned(),
                Scope::Once | Scope::Around => {
                    let aside = place.giving(&Value::Unit).knowing(["label".to_owned()]);
                    let [before, after] = [(); 2]
                        .map(|()| format!("({} : {})", self.program(&aside, &[], 1), aside.ty()));
                    let body = format!("do {{ {before}; next <- body; {after}; next }}");
                    format!("match op {{ Around label body => {body} }}")
                }
            };
            let pattern = (0..position).fold("inl op".to_owned(), |it, _| format!("inr ({it})"));
            arms += &format!(" | Step (Scope ({pattern})) => ({algebra})");
        }
        format!("fold[_, {}] {{ {arms} }}", place.monad)
    }
}
