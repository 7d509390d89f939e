; Captures are the token names of a theme's [syntax] table. Where two patterns take the same node, the earlier wins.

[(line_comment) (block_comment)] @comment

[(string_literal) (character_literal)] @string

[
  (decimal_integer_literal) (hex_integer_literal) (octal_integer_literal) (binary_integer_literal)
  (decimal_floating_point_literal) (hex_floating_point_literal)
  (true) (false) (null_literal)
] @constant

(marker_annotation) @annotation
(annotation "@" @annotation name: (_) @annotation)

(enum_constant name: (identifier) @constant)

[(type_identifier) (void_type) (boolean_type) (integral_type) (floating_point_type)] @type
(class_declaration name: (identifier) @type)
(interface_declaration name: (identifier) @type)
(enum_declaration name: (identifier) @type)
(record_declaration name: (identifier) @type)

(method_declaration name: (identifier) @method)
(constructor_declaration name: (identifier) @method)
(compact_constructor_declaration name: (identifier) @method)
(method_invocation name: (identifier) @method)

; Without resolving names, capitals are the only sign of a constant or of a class used as a value.
((identifier) @constant (#match? @constant "^[A-Z][A-Z0-9_]+$"))
((identifier) @type (#match? @type "^[A-Z]"))

[
  (this) (super)
  "package" "import" "class" "interface" "enum" "record" "extends" "implements" "permits" "throws"
  "public" "protected" "private" "abstract" "static" "final" "sealed" "non-sealed" "default"
  "native" "strictfp" "synchronized" "transient" "volatile"
  "if" "else" "switch" "case" "when" "yield" "for" "while" "do" "break" "continue" "return"
  "try" "catch" "finally" "throw" "assert" "new" "instanceof"
] @keyword
