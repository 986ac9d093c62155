// lnd's services and messages, from the descriptor that .scripts/build-lnd.js makes.
import type * as Protobuf from "protobufjs";
import { lazy, lazyPackage } from "../../../base/lazy.js";

export const protobuf = lazyPackage<typeof Protobuf>("#vendor/protobufjs");
const descriptor = lazyPackage<Protobuf.INamespace>("#vendor/lnd-protos");

export interface Method {
  /** With its package and service, such as `lnrpc.Lightning.GetInfo`. */
  readonly name: string;
  readonly request: Protobuf.Type;
  readonly response: Protobuf.Type;
  readonly isStream: boolean;
}

function methodsIn(namespace: Protobuf.Namespace): Protobuf.Method[] {
  return namespace.nestedArray.flatMap((each) => {
    if (each instanceof protobuf().Service) return each.methodsArray;
    return each instanceof protobuf().Namespace ? methodsIn(each) : [];
  });
}

/** All that lnd has, by name. */
export const methods = lazy((): ReadonlyMap<string, Method> => {
  const root = protobuf().Root.fromJSON(descriptor());
  root.resolveAll();
  const all = methodsIn(root).map((method) => ({
    name: method.fullName.slice(1),
    request: method.resolvedRequestType!,
    response: method.resolvedResponseType!,
    isStream: method.responseStream === true,
  }));
  return new Map(all.map((method) => [method.name, method]));
});

/** As the .proto file writes it. */
export const protoNameOf = (field: Protobuf.Field): string => field.options!.protoName as string;

/** The form in which handlers get a request, and from which JSON is written. */
export const plainOf = (type: Protobuf.Type, message: Protobuf.Message): Record<string, unknown> =>
  type.toObject(message, { longs: String, enums: String, defaults: true });
