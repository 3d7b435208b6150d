//! Running passes over one function's graph, and blaming the one that breaks it.

use std::sync::Arc;

use ori_runtime::Fault;

use crate::Options;
use crate::graph::{Flaw, Graph, validate};

/// A bug in the compiler: a pass left a graph that breaks the rules.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the pass `{pass}` left an invalid graph for {function}: {flaw}")]
pub struct InvalidGraph {
    function: Arc<str>,
    pass: &'static str,
    flaw: Flaw,
}

impl From<InvalidGraph> for Fault {
    fn from(error: InvalidGraph) -> Fault {
        Fault::internal(error.to_string())
    }
}

pub struct Passes<'a> {
    graph: &'a mut Graph,
    function: &'a Arc<str>,
    validates: bool,
}

impl<'a> Passes<'a> {
    pub fn over(graph: &'a mut Graph, function: &'a Arc<str>, options: Options) -> Passes<'a> {
        Passes { graph, function, validates: options.validates || cfg!(debug_assertions) }
    }

    pub fn run<T>(
        &mut self,
        name: &'static str,
        pass: impl FnOnce(&mut Graph) -> T,
    ) -> Result<T, InvalidGraph> {
        let result = pass(self.graph);
        self.validate_after(name)?;
        Ok(result)
    }

    pub fn validate_after(&self, pass: &'static str) -> Result<(), InvalidGraph> {
        if !self.validates {
            return Ok(());
        }
        validate(self.graph).map_err(|flaw| InvalidGraph {
            function: self.function.clone(),
            pass,
            flaw,
        })
    }
}

#[cfg(test)]
mod tests {
    use ori_ir::Repr;

    use super::*;
    use crate::graph::{Node, Op};

    #[test]
    fn the_pass_that_breaks_the_graph_is_named() {
        let mut graph = Graph::default();
        let entry = graph.new_block(None);
        graph.order.push(entry);
        let param = graph.add_param(entry, None, Repr::Scalar);
        graph.append(entry, Node::new(Op::Return, [param], Repr::Scalar));

        let name = "@f".into();
        let options = Options { validates: true, ..Options::default() };
        let mut passes = Passes::over(&mut graph, &name, options);
        passes.run("harmless", |_| ()).unwrap();
        let error = passes.run("careless", |graph| graph.blocks[entry].params.clear()).unwrap_err();
        assert!(error.to_string().starts_with("the pass `careless` left an invalid graph for @f"));
    }
}
