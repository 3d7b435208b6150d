//! Ids that keep their meaning from the front end to a running program.

index_vec::define_index_type! {
    /// A function after generic instantiation. Both engines use the same numbering.
    pub struct FunctionId = u32;
}

index_vec::define_index_type! {
    /// The methods of one concrete type behind one trait-object type.
    pub struct VtableId = u32;
}
