/* Moves the code that most runs never reach to one place. Linux maps a program in pieces of 64 KB,
   so code that is mixed in with the rest takes memory and time even if it never runs. */
SECTIONS {
  /* Every run reaches these, though the patterns below would match them. */
  .text.common : {
    *(.text.*ori_library4host* .text.*ori_library..host* .text.*..Temporaries* .text.*ori_library..streams..input..Input*)
    *(.text.*10ori_native4link* .text.*for_each_operand* .text.*rust_begin_short_backtrace*)
  }
  .text.rare : {
    *(.text.unlikely.*)
    /* Behind the standard library */
    *(.text.*regex* .text.*aho_corasick* .text.*jiff* .text.*serde* .text.*base64*)
    *(.text.*4glob* .text.*tempfile* .text.*4rand* .text.*rand_* .text.*7process*)
    *(.text.*rustls* .text.*webpki* .text.*4ring* .text.ring_core* .text.*httparse* .text.*4sha1* .text.*4sha2* .text.*3md5* .text.*ori_library*)
    /* Behind the native tier */
    *(.text.*cranelift* .text.*regalloc2* .text.*ori_native* .text.*target_lexicon*)
    /* Behind tasks, embedding and the other commands */
    *(.text.*crossbeam* .text.*parking_lot* .text.*ori_runtime5tasks* .text.*3ori5embed* .text.*ori..embed*)
    *(.text.*rustyline* .text.*rayon* .text.*walkdir* .text.*clap_complete* .text.*disassemble*)
    *(.text.*toml* .text.*winnow* .text.*similar* .text.*8coverage* .text.*10difference* .text.*11interactive*)
    *(.text.*ori_format* .text.*ori_lsp* .text.*lsp_types* .text.*lsp_server* .text.*8analysis* .text.*6ignore* .text.*globset*)
    *(.text.*4tool7session* .text.*4tool8discover* .text.*4tool12differential* .text.*4tool7profile* .text.*11test_report*)
    *(.text.*7command4test* .text.*7command4repl* .text.*help_template* .text.*4mpmc* .text.*ori_oracle* .text.*reblessive*)
    /* Behind features that a small program does not use */
    *(.text.*5check5forms* .text.*5value5table* .text.*value..table* .text.*5value4trie* .text.*5value4text*)
    *(.text.*5btree6remove* .text.*5btree3fix* .text.*5btree6append* .text.*core..fmt..Debug*)
    /* The generic code of the largest of those crates, whose names do not show where it is from */
    *cranelift*(.text.*) *regalloc2*(.text.*) *ori_native*(.text.*) *rustls*(.text.*) *libring-*(.text.*)
    *regex*(.text.*) *aho_corasick*(.text.*) *jiff*(.text.*) *ori_library*(.text.*) *rustyline*(.text.*)
    *ori_lsp*(.text.*) *lsp_types*(.text.*) *lsp_server*(.text.*) *ori_format*(.text.*) *serde_json*(.text.*)
    *toml*(.text.*) *rayon*(.text.*) *globset*(.text.*) *annotate_snippets*(.text.*) *clap_complete*(.text.*)
    /* Reporting errors */
    *(.text.*annotate_snippets* .text.*gimli* .text.*addr2line* .text.*miniz* .text.*demangle* .text.*backtrace*)
    /* Sorting more than a few items */
    *(.text.*9quicksort* .text.*5drift* .text.*8heapsort* .text.*7ipnsort* .text.*small_sort* .text.*smallsort12sort* .text.*5pivot*)
  }
} INSERT AFTER .text;
