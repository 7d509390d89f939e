//! Gives the mutants of a lambda to the method that holds it in the source.

use foldhash::HashMap;
use rayon::prelude::*;

use super::{Matrix, Method, MethodId, MethodKey, holder_name};

/// The first and last line on which a method has mutants.
type Span = (u32, u32);

impl Matrix {
    /// Moves each lambda's mutants to the method around it. `enclosing` finds the method around a line of a lambda, in
    /// the sources of the matrix's time.
    pub fn fold_lambdas(&mut self, enclosing: impl Fn(&Method, u32) -> Option<MethodKey> + Sync) {
        if !self.methods.iter().any(|method| method.key.is_lambda()) {
            return;
        }
        let mut spans: Vec<Option<Span>> = vec![None; self.methods.len()];
        for mutant in &self.mutants {
            let (first, last) = spans[mutant.method].get_or_insert((mutant.line, mutant.line));
            (*first, *last) = (mutant.line.min(*first), mutant.line.max(*last));
        }
        let mut by_class: HashMap<&str, Vec<(&MethodKey, Span)>> = HashMap::default();
        let mut lambdas = Vec::new();
        for (id, (method, span)) in self.methods.iter().zip(spans).enumerate() {
            let key = &method.key;
            match span {
                Some((line, _)) if key.is_lambda() => lambdas.push((id, method, line)),
                Some(span) => by_class.entry(&key.class).or_default().push((key, span)),
                None => {}
            }
        }
        let holders: Vec<(MethodId, MethodKey)> = lambdas
            .into_par_iter()
            .map(|(id, lambda, line)| {
                let siblings = by_class.get(lambda.key.class.as_str());
                let siblings = siblings.map_or(&[][..], Vec::as_slice);
                let from_source = || enclosing(lambda, line);
                (id, holder(&lambda.key, line, siblings, from_source))
            })
            .collect();

        let keys = self.methods.iter().map(|method| method.key.clone());
        let mut ids: HashMap<MethodKey, MethodId> = keys.zip(0..).collect();
        let mut owners: Vec<MethodId> = (0..self.methods.len()).collect();
        let mut unmutated: HashMap<String, Vec<MethodKey>> = HashMap::default();
        for key in self.reach.keys().map(|&id| &self.methods[id].key) {
            let of_class = unmutated.entry(key.class.clone()).or_default();
            of_class.push(key.clone());
        }
        for (lambda, mut key) in holders {
            // A key that was worked out from the source may have the wrong packages in its descriptor.
            if !ids.contains_key(&key)
                && !key.descriptor.is_empty()
                && let Some(of_class) = unmutated.get(&key.class)
                && let Some(listed) = of_class.iter().find(|listed| listed.is_like(&key))
            {
                key = listed.clone();
            }
            owners[lambda] = *ids.entry(key).or_insert_with_key(|key| {
                self.methods.push(Method {
                    key: key.clone(),
                    source_file: self.methods[lambda].source_file.clone(),
                });
                self.methods.len() - 1
            });
        }
        for mutant in &mut self.mutants {
            mutant.method = owners[mutant.method];
        }
    }
}

fn holder(
    lambda: &MethodKey,
    line: u32,
    siblings: &[(&MethodKey, Span)],
    from_source: impl Fn() -> Option<MethodKey>,
) -> MethodKey {
    let name = holder_name(&lambda.name);
    // The compiler counts a field's initialiser to a constructor, and only the source knows the field.
    if name.starts_with('<')
        && let Some(field) = from_source().filter(|holder| holder.name != name)
    {
        return field;
    }
    // JDK 8 calls a lambda inside a lambda `lambda$null$0`, which fits any method.
    let named = siblings
        .iter()
        .copied()
        .filter(|(key, _)| key.name == name || name == "null");
    let is_around = |(first, last): Span| (first..=last).contains(&line);
    if let Some((key, _)) = named.clone().find(|(_, span)| is_around(*span)) {
        return key.clone();
    }
    if let Some(declared) = from_source() {
        // The matrix's own descriptor is exact, where one worked out from the source may not be.
        let same = named.clone().find(|(key, _)| {
            key.name == declared.name && key.parameters() == declared.parameters()
        });
        return same.map_or(declared, |(key, _)| key.clone());
    }
    match named.min_by_key(|(_, (first, last))| first.abs_diff(line).min(last.abs_diff(line))) {
        Some((nearest, _)) => nearest.clone(),
        None => MethodKey::new(&lambda.class, name, ""),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::matrix;

    /// Two overloads of `f` with mutants on lines 10 and 30, and a lambda with one on the given line.
    fn holder_of(lambda: &str, line: u32, declared: Option<MethodKey>) -> String {
        let mut matrix = matrix(&[
            ("a.A.f", "", ""),
            ("a.A.g", "", ""),
            (&format!("a.A.{lambda}"), "", ""),
        ]);
        matrix.methods[1].key = MethodKey::new("a.A", "f", "(I)V");
        for (mutant, line) in matrix.mutants.iter_mut().zip([10, 30, line]) {
            mutant.line = line;
        }
        matrix.fold_lambdas(|_, _| declared.clone());
        assert_eq!(matrix.mutants[2].compiled_in, 2);
        matrix.methods[matrix.mutants[2].method].key.to_string()
    }

    #[test]
    fn without_sources_the_nearest_overload_holds_the_lambda() {
        assert_eq!(holder_of("lambda$f$0", 12, None), "a.A#f()V");
        assert_eq!(holder_of("lambda$f$0", 28, None), "a.A#f(I)V");
        assert_eq!(holder_of("lambda$null$0", 30, None), "a.A#f(I)V");
    }

    #[test]
    fn the_source_knows_a_holder_that_has_no_mutants() {
        assert_eq!(
            holder_of("lambda$f$0", 12, Some(MethodKey::new("a.A", "f", "(J)V"))),
            "a.A#f(J)V"
        );
        assert_eq!(holder_of("lambda$h$0", 12, None), "a.A#h");
    }
}
