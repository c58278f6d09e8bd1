/** Reads the built declarations as a user's compiler does. */
import { join } from 'node:path';
import { SyntaxKind } from 'typescript/ast';
import { API, ModuleKind, SymbolFlags } from 'typescript/sync';
import { root } from '../support/runtime.js';

/** `files` are the entry points' declarations, from the package's root. */
export function openDeclarations(files) {
  const api = new API({ cwd: root });
  const program = api.createProgram(
    files.map((file) => join(root, file)),
    { module: ModuleKind.NodeNext, strict: true, types: ['node'] },
  );
  const { checker } = program.getProject();
  const exportsOf = (file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(join(root, file))));
  const reached = program.getSourceFileNames().filter((name) => name.startsWith(join(root, 'dist')));

  return {
    namesOf: (file) => exportsOf(file).map(({ name }) => name),

    /** Without private members and those named by a symbol. */
    membersOf(file, type) {
      const symbol = exportsOf(file).find(({ name }) => name === type);
      const declared = symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      return checker
        .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(declared))
        .map(({ name }) => name)
        .filter((name) => /^[a-z]\w*$/i.test(name));
    },

    /** Every file of ours that the entry points import, however indirectly. */
    reached,

    linesWithAny(file) {
      const source = program.getSourceFile(file);
      const lines = [];
      source.forEachChild(function visit(node) {
        if (node.kind === SyntaxKind.AnyKeyword)
          lines.push(`${file}:${source.text.slice(0, node.end).split('\n').length}`);
        node.forEachChild(visit);
      });
      return lines;
    },

    errorsOf: (file) => program.getSemanticDiagnostics(file).map(({ text }) => `${file}: ${text}`),

    close: () => api.close(),
  };
}
