// A page of another origin that calls hallplan with Connect's generated client. The server needs --cors-origin.

import { fromJsonString } from "@bufbuild/protobuf";
import { ConnectError, createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { LayoutService } from "@hallplan/layout_service";
import { ProblemSchema } from "@hallplan/problem";
import { View } from "@hallplan/validation";

/** Searches for a second, and has the first layout checked. Each line of progress goes to `tell`. */
export async function plan(baseUrl: string, problemJson: string, tell: (line: string) => void): Promise<void> {
  const layouts = createClient(LayoutService, createConnectTransport({ baseUrl }));
  const problem = fromJsonString(ProblemSchema, problemJson);
  try {
    for await (const { event } of layouts.streamOptimize({ problem, options: { timeLimitSeconds: 1 } })) {
      if (event.case === "progress") tell(`${Math.round(100 * event.value.fraction)}% done`);
      const layout = event.case === "result" && event.value.front[0]?.layout;
      if (layout) {
        const subject = { case: "layout", value: layout } as const;
        const { valid, objectives } = await layouts.validateLayout({ problem, subject, view: View.OBJECTIVES });
        tell(`${valid ? "valid" : "invalid"}, at a cost of ${objectives?.handlingCost.toFixed(2)}`);
      }
    }
  } catch (error) {
    tell(ConnectError.from(error).message);
  }
}
