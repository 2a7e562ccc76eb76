// The generated clients. The page's own address holds the secret, so every call is relative to it.

import { create, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { DocumentService } from "@hallplan/document_service";
import type { Layout } from "@hallplan/layout";
import { LayoutService } from "@hallplan/layout_service";
import { type Problem, ProblemSchema } from "@hallplan/problem";
import { ValidateLayoutRequestSchema, type ValidateLayoutResponse, type View } from "@hallplan/validation";
import { remembered } from "../model/remembered";

const VALIDATION_MS = 60_000;
const transport = createConnectTransport({ baseUrl: new URL(".", location.href).href, useBinaryFormat: true });

export const layouts = createClient(LayoutService, transport);
export const documents = createClient(DocumentService, transport);

const encoded = remembered((problem: Problem) => new BinaryWriter().bytes(toBinary(ProblemSchema, problem)).finish());

export function validate(problem: Problem, layout: Layout, view: View): Promise<ValidateLayoutResponse> {
  const request = create(ValidateLayoutRequestSchema, { subject: { case: "layout", value: layout }, view });
  // Encoding a large problem takes a whole frame, so it is done once, and passed on as a field that is bytes already.
  const no = ValidateLayoutRequestSchema.field.problem.number;
  request.$unknown = [{ no, wireType: WireType.LengthDelimited, data: encoded(problem) }];
  return layouts.validateLayout(request, { timeoutMs: VALIDATION_MS });
}
