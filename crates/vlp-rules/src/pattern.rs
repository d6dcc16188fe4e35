//! Terms with variables: evaluating them under bindings, and matching them against ground terms.

use smallvec::SmallVec;
use vlp_ir::{Binary, Limits, Problem, Span, Term, Terms, Unary, Value};

/// A variable of a rule, which indexes its bindings. An unbound one holds [`Term::NONE`].
pub type Var = usize;
/// The name, sign and arity of a function term.
pub type Functor = (Term, bool, usize);
pub type Tuple = SmallVec<[Term; 8]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Ground(Term),
    Var(Var),
    Function { name: Term, negated: bool, args: Vec<Pattern> },
    Unary(Unary, Box<Pattern>),
    Binary(Binary, Box<[Pattern; 2]>),
}

/// Why a pattern has no value.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Undefined(Operation),
    Overflow(Operation),
    TooDeep,
    TooLarge,
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Unary(Unary, Term),
    Binary(Binary, Term, Term),
    Interval(Term, Term),
    /// A term used as a weight or a priority.
    Weight(Term),
    /// The weights of an aggregate, added up.
    Sum,
}

impl Operation {
    pub fn warning(self, span: Option<Span>, terms: &Terms) -> Problem {
        let text = self.describe(terms);
        let text = if text.len() > 200 { "an operation" } else { &text };
        Problem::warning(format!("{text} is undefined, so this instance is dropped"), span)
            .help("arithmetic, intervals and weights need integers, and a divisor other than 0")
    }

    pub fn describe(self, terms: &Terms) -> String {
        let text = |term| terms.to_text(term);
        match self {
            Self::Unary(Unary::Minus, a) => format!("`-({})`", text(a)),
            Self::Unary(Unary::Complement, a) => format!("`~{}`", text(a)),
            Self::Unary(Unary::Absolute, a) => format!("`|{}|`", text(a)),
            Self::Binary(op, a, b) => format!("`{} {} {}`", text(a), op.symbol(), text(b)),
            Self::Interval(a, b) => format!("`{}..{}`", text(a), text(b)),
            Self::Weight(a) => format!("the weight or priority `{}`", text(a)),
            Self::Sum => "the sum of an aggregate".to_owned(),
        }
    }
}

impl Pattern {
    /// A function pattern, or the term itself if it has no variables.
    pub fn function(name: Term, negated: bool, args: Vec<Pattern>, terms: &mut Terms) -> Self {
        match args.iter().map(Pattern::as_ground).collect::<Option<Tuple>>() {
            Some(ground) => Self::Ground(terms.function(name, negated, &ground)),
            None => Self::Function { name, negated, args },
        }
    }

    pub fn as_ground(&self) -> Option<Term> {
        match self {
            Self::Ground(term) => Some(*term),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Pattern] {
        match self {
            Self::Ground(_) | Self::Var(_) => &[],
            Self::Function { args, .. } => args,
            Self::Unary(_, inner) => std::slice::from_ref(inner),
            Self::Binary(_, sides) => &sides[..],
        }
    }

    pub fn children_mut(&mut self) -> &mut [Pattern] {
        match self {
            Self::Ground(_) | Self::Var(_) => &mut [],
            Self::Function { args, .. } => args,
            Self::Unary(_, inner) => std::slice::from_mut(inner),
            Self::Binary(_, sides) => &mut sides[..],
        }
    }

    /// Visits this pattern and all inside it.
    pub fn walk(&self, visit: &mut dyn FnMut(&Pattern)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    pub fn each_var(&self, visit: &mut dyn FnMut(Var)) {
        match self {
            Self::Var(var) => visit(*var),
            _ => self.children().iter().for_each(|child| child.each_var(visit)),
        }
    }

    pub fn all_vars(&self, test: &impl Fn(Var) -> bool) -> bool {
        match self {
            Self::Var(var) => test(*var),
            _ => self.children().iter().all(|child| child.all_vars(test)),
        }
    }

    pub fn has_var(&self, var: Var) -> bool {
        !self.all_vars(&|other| other != var)
    }

    pub fn substitute(&mut self, var: Var, value: &Pattern) {
        if *self == Self::Var(var) {
            *self = value.clone();
        } else {
            self.children_mut().iter_mut().for_each(|child| child.substitute(var, value));
        }
    }

    pub fn is_bound(&self, bound: &[bool]) -> bool {
        self.all_vars(&|var| bound[var])
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self, Self::Unary(..) | Self::Binary(..))
    }

    /// Whether this is an operation on integers only. A minus also negates a function term.
    pub fn needs_integers(&self) -> bool {
        self.is_arithmetic() && !matches!(self, Self::Unary(Unary::Minus, _))
    }

    pub fn has_arithmetic(&self) -> bool {
        self.is_arithmetic() || self.children().iter().any(Pattern::has_arithmetic)
    }

    /// Whether [`Pattern::matches`] can solve for the unbound variables, which it adds to `fresh`.
    pub fn can_match(&self, bound: &[bool], fresh: &mut Vec<Var>) -> bool {
        let known = |pattern: &Pattern| pattern.all_vars(&|var| bound[var] || fresh.contains(&var));
        match self {
            Self::Function { args, .. } => args.iter().all(|arg| arg.can_match(bound, fresh)),
            _ if known(self) => true,
            Self::Var(var) => {
                fresh.push(*var);
                true
            }
            _ => self.unknown_operand(known).is_some_and(|inner| inner.can_match(bound, fresh)),
        }
    }

    /// The operand to solve for, if this operation can be undone.
    fn unknown_operand(&self, known: impl Fn(&Pattern) -> bool) -> Option<&Pattern> {
        match self {
            Self::Unary(Unary::Minus, inner) => Some(inner),
            Self::Binary(op @ (Binary::Add | Binary::Subtract | Binary::Multiply), sides) => {
                let usable = |side: &Pattern| match op {
                    Binary::Multiply => matches!(side, Self::Ground(_)),
                    _ => known(side),
                };
                (0..2).find(|&side| usable(&sides[1 - side])).map(|side| &sides[side])
            }
            _ => None,
        }
    }

    /// Every variable must be bound.
    #[inline]
    pub fn eval(
        &self,
        bindings: &[Term],
        terms: &mut Terms,
        limits: &Limits,
    ) -> Result<Term, Fault> {
        match self {
            Self::Ground(term) => Ok(*term),
            Self::Var(var) => Ok(bindings[*var]),
            _ => self.compute(bindings, terms, limits),
        }
    }

    fn compute(
        &self,
        bindings: &[Term],
        terms: &mut Terms,
        limits: &Limits,
    ) -> Result<Term, Fault> {
        match *self {
            Self::Function { name, negated, args: ref children } => {
                let mut args = Tuple::new();
                for child in children {
                    args.push(child.eval(bindings, terms, limits)?);
                }
                let term = terms.function(name, negated, &args);
                match terms.depth_and_size(term) {
                    (depth, _) if depth > limits.depth => Err(Fault::TooDeep),
                    (_, size) if size as usize > limits.ground_size => Err(Fault::TooLarge),
                    _ => Ok(term),
                }
            }
            Self::Unary(op, ref inner) => unary(op, inner.eval(bindings, terms, limits)?, terms),
            Self::Binary(op, ref sides) => {
                let left = sides[0].eval(bindings, terms, limits)?;
                binary(op, left, sides[1].eval(bindings, terms, limits)?, terms)
            }
            Self::Ground(_) | Self::Var(_) => self.eval(bindings, terms, limits),
        }
    }

    /// The value of a pattern without arithmetic, if the store has it. Interns nothing.
    #[inline]
    pub fn find(&self, bindings: &[Term], terms: &Terms) -> Option<Term> {
        match self {
            Self::Ground(term) => Some(*term),
            Self::Var(var) => Some(bindings[*var]),
            Self::Function { name, negated, args } => {
                let mut found = Tuple::new();
                for arg in args {
                    found.push(arg.find(bindings, terms)?);
                }
                terms.find_function(*name, *negated, &found)
            }
            Self::Unary(..) | Self::Binary(..) => None,
        }
    }

    /// Binds unbound variables so that the pattern equals `term`. May bind some and then fail.
    pub fn matches(
        &self,
        term: Term,
        bindings: &mut [Term],
        terms: &mut Terms,
        limits: &Limits,
    ) -> bool {
        match self {
            Self::Ground(ground) => *ground == term,
            Self::Var(var) => {
                if bindings[*var] == Term::NONE {
                    bindings[*var] = term;
                }
                bindings[*var] == term
            }
            Self::Function { name, negated, args } => match terms.value(term) {
                Value::Function { name: found, negated: sign, args: values }
                    if (found, sign, values.len()) == (*name, *negated, args.len()) =>
                {
                    let values = Tuple::from_slice(values);
                    args.iter()
                        .zip(values)
                        .all(|(arg, value)| arg.matches(value, bindings, terms, limits))
                }
                _ => false,
            },
            Self::Unary(..) | Self::Binary(..) => {
                self.solve(term, bindings, terms, limits).unwrap_or(false)
            }
        }
    }

    fn solve(
        &self,
        term: Term,
        bindings: &mut [Term],
        terms: &mut Terms,
        limits: &Limits,
    ) -> Option<bool> {
        let known = |pattern: &Pattern| pattern.all_vars(&|var| bindings[var] != Term::NONE);
        if known(self) {
            return Some(self.eval(bindings, terms, limits).ok()? == term);
        }
        let unknown = self.unknown_operand(known)?;
        let value = match self {
            Self::Binary(op, sides) => {
                let is_left = std::ptr::eq(unknown, &sides[0]);
                let other = sides[usize::from(is_left)].eval(bindings, terms, limits).ok()?;
                let (result, other) = (terms.as_number(term)?, terms.as_number(other)?);
                terms.number(match op {
                    Binary::Add => result.checked_sub(other)?,
                    Binary::Subtract if is_left => result.checked_add(other)?,
                    Binary::Subtract => other.checked_sub(result)?,
                    _ => (result.checked_rem(other)? == 0).then(|| result / other)?,
                })
            }
            _ => unary(Unary::Minus, term, terms).ok()?,
        };
        Some(unknown.matches(value, bindings, terms, limits))
    }

    /// Whether the two might have an instance in common. Repeated variables are not compared.
    pub fn may_unify(&self, other: &Pattern, terms: &Terms) -> bool {
        match (self, other) {
            (Self::Ground(a), Self::Ground(b)) => a == b,
            (Self::Var(_) | Self::Unary(Unary::Minus, _), _) => true,
            (_, Self::Var(_) | Self::Unary(Unary::Minus, _)) => true,
            (Self::Function { name, negated, args }, _) => {
                other.arguments(*name, *negated, args.len(), terms).is_some_and(|others| {
                    args.iter().zip(&others).all(|(arg, other)| arg.may_unify(other, terms))
                })
            }
            (_, Self::Function { .. }) => other.may_unify(self, terms),
            (Self::Ground(term), _) | (_, Self::Ground(term)) => terms.as_number(*term).is_some(),
            _ => true,
        }
    }

    /// The arguments, if this is a function with the given name, sign and arity.
    pub fn arguments(
        &self,
        name: Term,
        negated: bool,
        arity: usize,
        terms: &Terms,
    ) -> Option<Vec<Pattern>> {
        (self.functor(terms)? == (name, negated, arity)).then(|| match self {
            Self::Ground(term) => terms.args(*term).iter().copied().map(Self::Ground).collect(),
            _ => self.children().to_vec(),
        })
    }

    pub fn functor(&self, terms: &Terms) -> Option<Functor> {
        match self {
            Self::Function { name, negated, args } => Some((*name, *negated, args.len())),
            Self::Ground(term) => {
                terms.as_atom(*term).map(|(p, args)| (p.name, p.negated, args.len()))
            }
            _ => None,
        }
    }

    /// Writes the pattern, with `variable` spelling each variable.
    pub fn to_text(&self, terms: &Terms, variable: &dyn Fn(Var) -> String) -> String {
        let parts: Vec<String> =
            self.children().iter().map(|child| child.to_text(terms, variable)).collect();
        match self {
            Self::Ground(term) => terms.to_text(*term),
            Self::Var(var) => variable(*var),
            Self::Function { name, negated, .. } => {
                let sign = if *negated { "-" } else { "" };
                format!("{sign}{}({})", terms.name(*name), parts.join(","))
            }
            Self::Unary(Unary::Minus, _) => format!("-{}", parts[0]),
            Self::Unary(Unary::Complement, _) => format!("~{}", parts[0]),
            Self::Unary(Unary::Absolute, _) => format!("|{}|", parts[0]),
            Self::Binary(op, _) => format!("({})", parts.join(op.symbol())),
        }
    }
}

fn unary(op: Unary, operand: Term, terms: &mut Terms) -> Result<Term, Fault> {
    let operation = Operation::Unary(op, operand);
    let value = match (op, terms.value(operand)) {
        (Unary::Minus, Value::Number(value)) => value.checked_neg(),
        (Unary::Absolute, Value::Number(value)) => value.checked_abs(),
        (Unary::Complement, Value::Number(value)) => Some(!value),
        (Unary::Minus, Value::Function { name, negated, args }) => {
            let args = Tuple::from_slice(args);
            return Ok(terms.function(name, !negated, &args));
        }
        _ => return Err(Fault::Undefined(operation)),
    };
    value.map(|value| terms.number(value)).ok_or(Fault::Overflow(operation))
}

#[inline]
fn binary(op: Binary, left: Term, right: Term, terms: &mut Terms) -> Result<Term, Fault> {
    let operation = Operation::Binary(op, left, right);
    let (Some(a), Some(b)) = (terms.as_number(left), terms.as_number(right)) else {
        return Err(Fault::Undefined(operation));
    };
    let value = match op {
        Binary::Divide | Binary::Modulo if b == 0 => return Err(Fault::Undefined(operation)),
        Binary::Power if b < 0 && a == 0 => return Err(Fault::Undefined(operation)),
        Binary::Add => a.checked_add(b),
        Binary::Subtract => a.checked_sub(b),
        Binary::Multiply => a.checked_mul(b),
        Binary::Divide => a.checked_div(b),
        Binary::Modulo => Some(a.wrapping_rem(b)),
        // A negative exponent gives 0 in clingo, even for the bases 1 and -1.
        Binary::Power => u32::try_from(b).map_or(Some(0), |exponent| a.checked_pow(exponent)),
        Binary::And => Some(a & b),
        Binary::Or => Some(a | b),
        Binary::Xor => Some(a ^ b),
    };
    value.map(|value| terms.number(value)).ok_or(Fault::Overflow(operation))
}
