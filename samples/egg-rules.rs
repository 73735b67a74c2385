// A rule set for egg, as it stands in a Rust file. Add a term, such as (/ (* x 2) 2).
//
//   candler egg-rules --term '(/ (* (+ x 0) 2) 2)'
//
// cancel has a condition in Rust, so it starts switched off. docs/egg.md shows
// how a companion file defines it.
use egg::{rewrite as rw, *};

define_language! {
    pub enum Arith {
        Num(i64),
        "+" = Add([Id; 2]),
        "*" = Mul([Id; 2]),
        "/" = Div([Id; 2]),
        "<<" = Shl([Id; 2]),
        Symbol(Symbol),
    }
}

pub fn rules() -> Vec<Rewrite<Arith, ()>> {
    let mut rules = vec![
        rw!("add-zero"; "(+ ?a 0)" => "?a"),
        rw!("mul-one"; "(* ?a 1)" => "?a"),
        rw!("regroup"; "(/ (* ?a ?b) ?b)" => "(* ?a (/ ?b ?b))"),
        rw!("cancel"; "(/ ?a ?a)" => "1" if is_not_zero("?a")),
    ];
    rules.extend(rw!("double"; "(* ?a 2)" <=> "(<< ?a 1)"));
    rules
}
