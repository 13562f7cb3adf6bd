// The grammar, under the tokeniser that VS Code uses.

const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { before, test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

let grammar;

before(async () => {
  await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const onigLib = { createOnigScanner: oniguruma.createOnigScanner, createOnigString: oniguruma.createOnigString };
  const loadGrammar = async () => require("./met.tmLanguage.json");
  grammar = await new textmate.Registry({ onigLib, loadGrammar }).loadGrammar("source.met");
});

/** Asserts which pieces of the text have an innermost scope that starts with `scope`. */
function has(text, scope, expected) {
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    let end = -1;
    for (const { startIndex, endIndex } of tokens.filter(({ scopes }) => scopes.at(-1).startsWith(scope))) {
      pieces.push((startIndex === end ? pieces.pop() : "") + line.slice(startIndex, endIndex));
      end = endIndex;
    }
    state = ruleStack;
  }
  assert.deepEqual(pieces, expected, `${scope} in ${text}`);
}

test("the lexer's reserved words and operators", () => {
  const lexer = readFileSync(require.resolve("../../frontend/syntax/src/lexer.rs"), "utf8");
  const spellings = [...lexer.matchAll(/#\[token\("([^"]+)"\)\]/g)].map((match) => match[1]);
  const words = spellings.filter((it) => /^[a-z]+$/.test(it));
  const operators = spellings.filter((it) => !/^([a-z]+|[()[\]{},;:.])$/.test(it));
  assert.ok(words.includes("handle") && operators.includes("|>"));
  for (const word of words) {
    has(` ${word}`, /^(data|effect|forall|fun|let|letrec|in)$/.test(word) ? "storage" : "keyword", [word]);
    has(` ${word}' x${word} M.${word}`, "variable", [`${word}'`, `x${word}`, word]);
  }
  has(operators.join(" "), "keyword.operator", operators);
});

test("comments", () => {
  has("#!/bin/metc\nx = a --> b\n#!y", "comment", ["#!/bin/metc", "--> b"]);
  has("x = {- a {- b -}\nc -- -} y {-} z -} { -1 }", "comment", ["{- a {- b -}", "c -- -}", "{-} z -}"]);
  has('x = "-- {-" y -- {-\nz', "comment", ["-- {-"]);
});

test("strings and characters", () => {
  has('x = "a\\(f (g ")") y)b" z', "string", ['"a', '")"', 'b"']);
  has('x = "a\\(f\n  y)b" z', "string", ['"a', 'b"']);
  has('x = "a\n  y "b\\(f (\nz = w', "string", ['"a', '"b']);
  has('x = "a\\(f (\nz = 1', "entity.name.function", ["x", "z"]);
  has("x = f' a'b' '\"' 'é' y", "string", ["'\"'", "'é'"]);
  has(String.raw`x = "\\(y) \u{1F600} \q" '\''`, "constant.character", ["\\\\", "\\u{1F600}", "\\'"]);
  has(String.raw`x = "\n \q" '\('`, "invalid", ["\\q", "\\("]);
});

test("numbers", () => {
  const numbers = ["1_000", "0xfF", "0b1_0", "1.5", "2e-3", "1_0.0_1E+1_0"];
  has(`x1 = ${numbers.join(" ")} 0x1e+2`, "constant.numeric", [...numbers, "0x1e", "2"]);
  has("x = 0b12 0x 12in 1.5f", "invalid", ["0b12", "0x", "12in", "1.5f"]);
});

test("words that are keywords only in their place", () => {
  has("import List as L -- why\nstructure sets -- why", "keyword.other", ["import", "as", "structure"]);
  has('link "z"\nprivate foreign c "int f()" f : Int', "keyword.other", ["link", "private", "foreign", "c"]);
  has("abstract data T = t\nprivate f : T\nforeign g : T", "keyword.other", ["abstract", "private", "foreign"]);
  has("private type T = Int\nx = local effect E = e : 1 => 1", "storage", ["type", "local", "effect"]);
  has("x = handle^shallow shallow mod[E] (mod 1 2)", "keyword.control", ["handle", "shallow", "mod"]);
  const names = ["private", "abstract", "foreign", "link", "import", "type", "structure"];
  for (const parameters of ["x", "x y", '"s"', "database"]) {
    has(names.map((name) => `${name} ${parameters} = as`).join("\n"), "entity.name.function", names);
  }
});
