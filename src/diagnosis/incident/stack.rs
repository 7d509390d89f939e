//! Finds the project's methods on a stack trace.

use foldhash::{HashMap, HashSet};

use crate::diagnosis::Inputs;
use crate::java::SourceFile;
use crate::matrix::{Method, MethodId, MethodKey, holder_name, simple_class, top_level};
use crate::run::{Frame, Trace};

/// A method, with its first and last mutated line.
type Overload = (MethodId, u32, u32);

/// Turns the frames of stack traces into the project's methods, and remembers those it has looked up.
pub struct StackReader<'a> {
    inputs: &'a Inputs,
    mutated_classes: HashSet<&'a str>,
    /// By class and name.
    overloads: HashMap<(&'a str, &'a str), Vec<Overload>>,
    seen: HashMap<(String, String, Option<u32>), Option<Method>>,
}

impl<'a> StackReader<'a> {
    /// Indexes the mutated methods by class and name, since a frame does not say which overload it is in.
    pub fn new(inputs: &'a Inputs) -> Self {
        let matrix = &inputs.knowledge.matrix;
        let mut overloads: HashMap<_, Vec<_>> = HashMap::default();
        for (id, (method, mutants)) in matrix
            .methods
            .iter()
            .zip(matrix.mutants_by_method())
            .enumerate()
        {
            let lines = mutants.iter().map(|&mutant| matrix.mutants[mutant].line);
            if let Some((first, last)) = lines.clone().min().zip(lines.max()) {
                overloads
                    .entry((&*method.key.class, &*method.key.name))
                    .or_default()
                    .push((id, first, last));
            }
        }
        let mutated_classes = overloads
            .keys()
            .map(|(class, _)| top_level(class))
            .collect();
        Self {
            inputs,
            mutated_classes,
            overloads,
            seen: HashMap::default(),
        }
    }

    /// The project's methods on a trace, each once, from the root cause outwards. Tests and libraries are left out.
    pub fn methods(&mut self, trace: &Trace) -> Vec<Method> {
        let mut methods: Vec<Method> = Vec::new();
        for frame in trace.frames_from_root_cause() {
            let place = (frame.class.clone(), frame.method.clone(), frame.line);
            let method = self
                .seen
                .get(&place)
                .cloned()
                .unwrap_or_else(|| self.method_of(frame));
            self.seen.insert(place, method.clone());
            if let Some(method) = method
                && !methods.contains(&method)
            {
                methods.push(method);
            }
        }
        methods
    }

    fn method_of(&self, frame: &Frame) -> Option<Method> {
        let (sources, matrix) = (&self.inputs.sources, &self.inputs.knowledge.matrix);
        let name = holder_name(&frame.method);
        let bare = Method {
            key: MethodKey::new(&frame.class, name, ""),
            source_file: frame.file.clone(),
        };
        let file = sources.by_key(&bare.file_key());
        let is_main = file.as_ref().is_some_and(|file| !sources.is_test(file))
            && !self
                .inputs
                .knowledge
                .columns
                .has_class(top_level(&frame.class));
        // Names with a `$` are the compiler's, such as `access$000`.
        if name.contains('$')
            || frame.class.contains("$$")
            || !is_main && !self.mutated_classes.contains(top_level(&frame.class))
        {
            return None;
        }
        let overloads = self
            .overloads
            .get(&(&*frame.class, name))
            .map_or(&[][..], Vec::as_slice);
        if overloads.is_empty() && is_generated(frame, file.as_deref()) {
            return None;
        }
        let line = frame.line.unwrap_or_default();
        // The frame's line is today's, so today's source tells the overload, even one that has no mutants.
        if let Some(declared) = file
            .as_ref()
            .and_then(|file| file.outline().around(line))
            .filter(|around| around.key.name == name || around.is_field && name != frame.method)
        {
            for &(id, _, last) in overloads {
                let method = &matrix.methods[id];
                let site = self.inputs.site(method, Some(last));
                if site.is_some_and(|site| site.span == declared.span) {
                    return Some(method.clone());
                }
            }
            return Some(Method {
                key: declared.key.clone(),
                ..bare
            });
        }
        let nearest = overloads.iter().min_by_key(|(_, first, last)| {
            first.saturating_sub(line).max(line.saturating_sub(*last))
        });
        Some(nearest.map_or(bare, |(id, ..)| matrix.methods[*id].clone()))
    }
}

/// A class that was made at run time has no line numbers, or a name that the file which it gives does not hold.
fn is_generated(frame: &Frame, file: Option<&SourceFile>) -> bool {
    let Some(file) = file else {
        return frame.line.is_none();
    };
    if frame.line.is_none() {
        return file.outline().class(&frame.class).is_none();
    }
    let mut names = simple_class(&frame.class).split('$').skip(1);
    file.is_java()
        && names.any(|name| {
            !file
                .text
                .contains(name.trim_start_matches(char::is_numeric))
        })
}
