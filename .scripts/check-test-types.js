// Type-checks the tests, so that a rename cannot leave one asserting on a field that is gone:
// `expect(channel.gone).toBeUndefined()` would pass for ever.
//
// Tests need no annotations, and may pass wrong values on purpose. No set of compiler options allows
// that and still gives src/ its real types, so this compiles strictly and picks the errors to report.
import ts from "typescript";

const NO_SUCH_PROPERTY = new Set([2339, 2551]);
/** An import or a variable that does not exist, or a comparison with a value that cannot occur. */
const NO_SUCH_NAME = new Set([2304, 2305, 2307, 2367, 2459, 2552, 2694, 2724]);
/** A test that reads a field of `undefined` fails by itself. */
const MAY_BE_ABSENT = new Set([2531, 2532, 2533, 2722, 18047, 18048, 18049]);
const isMissingAnnotation = (code) => code >= 7000 && code < 8000;

const SOURCES = `${ts.sys.getCurrentDirectory().replaceAll("\\", "/")}/src/`;
const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(
  "test/tsconfig.json",
  {},
  ts.sys,
);
const program = ts.createProgram(fileNames, options);
const checker = program.getTypeChecker();

/** The type in which the compiler did not find a property, and that property's name. */
function lookupAt({ file, start }) {
  const { text, parent } = ts.getTokenAtPosition(file, start);
  const owner = ts.isPropertyAccessExpression(parent) ? parent.expression : parent.parent;
  return { type: checker.getNonNullableType(checker.getTypeAtLocation(owner)), name: text };
}

const isSupport = (file) => file.fileName.includes("/test/support/");
const isTyped = ({ fileName }) =>
  fileName.startsWith(SOURCES) || /\/test\/support\/(story|loose)\.ts$/.test(fileName);

/** From src/ or the story. A test may add fields to its own objects, and reach into a library's. */
const isOurs = (type) =>
  [type.aliasSymbol, type.symbol, ...type.getProperties()].some((symbol) =>
    symbol?.declarations?.some((each) => isTyped(each.getSourceFile())),
  );

function counts(error) {
  const { code, file } = error;
  if (NO_SUCH_PROPERTY.has(code)) {
    const { type, name } = lookupAt(error);
    // A test knows which member of a union it has, so it may read a field of any one of them.
    const members = type.isUnion() ? type.types : [type];
    if (members.some((member) => member.getProperty(name))) return false;
    return isSupport(file) || members.some(isOurs);
  }
  if (!isSupport(file)) return NO_SUCH_NAME.has(code);
  return !isMissingAnnotation(code) && !MAY_BE_ABSENT.has(code);
}

const errors = fileNames
  .flatMap((name) => program.getSemanticDiagnostics(program.getSourceFile(name)))
  .filter(counts);
const paths = { ...ts.sys, getCanonicalFileName: (name) => name, getNewLine: () => "\n" };
process.stdout.write(ts.formatDiagnostics(errors, paths));
if (errors.length > 0) process.exitCode = 1;
