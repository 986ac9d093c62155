// Asks the compiler what the commands return and what the events hold, and says it in JSON Schema.
import { fileURLToPath } from "node:url";
import ts from "typescript";
import type { Command } from "../../src/commands/command.js";
import { referenceTo, typeNameOf, type Schema } from "../../src/ui/http/schema.js";

const pathOf = (name: string): string => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const TABLE_FILE = pathOf("src/commands/commands.ts");
const EVENTS_FILE = pathOf("src/commands/views/events.ts");

/** The types that are published under a name. All others are written out where they are used. */
const PUBLIC_NAMES = new Map([
  ["PaymentStatus", "PaymentStatus"],
  ["Entry", "HistoryEntry"],
  ["LinkView", "Link"],
  ["IouChannelView", "IouChannel"],
  ["LightningChannelView", "LightningChannel"],
  ["LockView", "Lock"],
  ["WaitingFunds", "WaitingFunds"],
  ["Timestamp", "Timestamp"],
]);

/** A program is never asked to confirm, so it never sees this state. */
const DECLINED = "declined";

/** By name: each command's result, `NodeEvent`, and the types that those refer to. */
export function readSchemas(commands: readonly Command[]): Record<string, Schema> {
  const { config } = ts.readConfigFile(pathOf("tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, pathOf(""));
  const program = ts.createProgram([TABLE_FILE, EVENTS_FILE], options);
  const checker = program.getTypeChecker();
  const reader = new TypeReader(checker);

  const results = resultTypes(program);
  for (const command of commands) {
    const type = results.get(command.name);
    if (!type) throw new Error(`Declare "${command.name}" as: const x: Command<In, Out> = {…}`);
    reader.define(typeNameOf(command, "Result"), type);
  }

  const eventsModule = checker.getSymbolAtLocation(program.getSourceFile(EVENTS_FILE)!)!;
  const nodeEvent = checker.tryGetMemberInModuleExports("NodeEvent", eventsModule)!;
  const nameOf = (event: ts.Type): string => event.aliasSymbol!.name;
  const events = (checker.getDeclaredTypeOfSymbol(nodeEvent) as ts.UnionType).types;
  const anyOf = sortedBy(events, nameOf).map((event) => reader.define(nameOf(event), event));
  return { ...reader.schemas, NodeEvent: { anyOf } };
}

/** By the command's name. The table itself has forgotten them, so they come from the declarations. */
function resultTypes(program: ts.Program): Map<string, ts.Type> {
  const checker = program.getTypeChecker();
  const declarations = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile)
    .flatMap((file) => file.statements.filter(ts.isVariableStatement))
    .flatMap((statement) => statement.declarationList.declarations);

  const results = new Map<string, ts.Type>();
  for (const { type, initializer } of declarations) {
    if (!type || !ts.isTypeReferenceNode(type) || type.typeName.getText() !== "Command") continue;
    const name = initializer && checker.getTypeAtLocation(initializer).getProperty("name");
    const declaration = name?.valueDeclaration;
    const result = type.typeArguments?.[1];
    if (!result || !declaration || !ts.isPropertyAssignment(declaration)) continue;
    if (!ts.isStringLiteral(declaration.initializer)) continue;
    results.set(declaration.initializer.text, checker.getTypeFromTypeNode(result));
  }
  return results;
}

class TypeReader {
  readonly schemas: Record<string, Schema> = {};
  readonly #named = new Map<string, ts.Type>();

  constructor(private readonly checker: ts.TypeChecker) {}

  /** Returns a reference to it. */
  define(name: string, type: ts.Type): Schema {
    const earlier = this.#named.get(name);
    if (earlier && earlier !== type) throw new Error(`Two types would be published as ${name}.`);
    if (!earlier) {
      this.#named.set(name, type);
      const isOwnName = publicNameOf(type) === name;
      this.schemas[name] = isOwnName ? this.#spellOut(type, name) : this.#read(type, name);
    }
    return referenceTo(name);
  }

  #read(type: ts.Type, place: string): Schema {
    const name = publicNameOf(type);
    return name ? this.define(name, type) : this.#spellOut(type, place);
  }

  #spellOut(type: ts.Type, place: string): Schema {
    const { checker } = this;
    if (type.isUnion()) return this.#union(type, place);
    if (type.isStringLiteral()) return { type: "string", enum: [type.value] };
    if (type.isNumberLiteral()) return { type: "number", enum: [type.value] };
    if (type.flags & ts.TypeFlags.BooleanLiteral) {
      return { type: "boolean", enum: [type === checker.getTrueType()] };
    }
    if (type.flags & ts.TypeFlags.Null) return { type: "null" };
    if (checker.isTypeAssignableTo(type, checker.getNeverType()) || type.flags & ts.TypeFlags.Any) {
      throw this.#notJson(type, place);
    }
    if (checker.isTypeAssignableTo(type, checker.getStringType())) return { type: "string" };
    if (checker.isTypeAssignableTo(type, checker.getNumberType())) return { type: "number" };
    if (checker.isArrayType(type)) {
      return { type: "array", items: this.#read(type.getNumberIndexType()!, `${place}[]`) };
    }
    return this.#object(type, place);
  }

  #union(union: ts.UnionType, place: string): Schema {
    const unsorted = union.types
      .filter((each) => !(each.flags & ts.TypeFlags.Undefined))
      .map((each) => this.#read(each, place))
      .filter((each) => !isDeclined(each) && !isDeclined(each.properties?.state));
    const members = sortedBy(unsorted, (each) => JSON.stringify(each));
    const ofType = (type: Schema["type"]): Schema[] => members.filter((each) => each.type === type);
    const words = ofType("string").flatMap((each) => each.enum ?? []);
    const isBoolean = ofType("boolean").length === 2;
    const anyOf: Schema[] = [
      ...(words.length > 0 ? [{ type: "string", enum: words.toSorted() } as const] : []),
      ...(isBoolean ? [{ type: "boolean" } as const] : ofType("boolean")),
      ...members.filter(
        ({ type, enum: values }) =>
          type !== "null" && type !== "boolean" && !(type === "string" && values),
      ),
      ...ofType("null"),
    ];
    return anyOf.length === 1 ? anyOf[0]! : { anyOf };
  }

  #object(type: ts.Type, place: string): Schema {
    const { checker } = this;
    const parts = type.isIntersection() ? type.types : [type];
    if (!parts.every((part) => part.flags & ts.TypeFlags.Object)) throw this.#notJson(type, place);
    const fields = sortedBy(type.getProperties(), placeInSource);
    const values = type.getStringIndexType();
    if (values && fields.length === 0) {
      return { type: "object", additionalProperties: this.#read(values, `${place}[]`) };
    }
    if (values || fields.length === 0) throw this.#notJson(type, place);

    const properties: Record<string, Schema> = {};
    const required: string[] = [];
    for (const field of fields) {
      const fieldType = checker.getTypeOfSymbol(field);
      const schema = this.#read(fieldType, `${place}.${field.name}`);
      const comment = ts.displayPartsToString(field.getDocumentationComment(checker));
      properties[field.name] = comment ? { ...schema, description: comment } : schema;
      if (!checker.isTypeAssignableTo(checker.getUndefinedType(), fieldType)) {
        required.push(field.name);
      }
    }
    return { type: "object", properties, required };
  }

  #notJson(type: ts.Type, place: string): Error {
    const shown = this.checker.typeToString(type);
    return new Error(`${place} is ${shown}. Give it a type that is plain JSON, with its fields.`);
  }
}

/** The compiler lists members in the order in which it met them, which any edit can change. */
function sortedBy<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return items.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b), "en", { numeric: true }));
}

function placeInSource(field: ts.Symbol): string {
  const declaration = field.declarations?.[0];
  return `${declaration?.getSourceFile().fileName} ${declaration?.pos} ${field.name}`;
}

function publicNameOf(type: ts.Type): string | undefined {
  return PUBLIC_NAMES.get((type.aliasSymbol ?? type.getSymbol())?.name ?? "");
}

function isDeclined(schema: Schema | undefined): boolean {
  return schema?.enum?.length === 1 && schema.enum[0] === DECLINED;
}
