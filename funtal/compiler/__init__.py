"""F to T: the JIT of Section 6. docs/compiler.md describes what it emits."""
