import { z } from "zod";
import { preview, readSheet, sheetName, toSheet } from "../../changes/release/sheets.ts";
import { toBase64 } from "../../lib/bytes.ts";
import { present } from "../../lib/collections.ts";
import { LIMITS } from "../../lib/limits.ts";
import { names } from "../../names.ts";
import { checkNotEmpty } from "../../sql/decode.ts";
import { insertSheets, type Sheet as StoredSheet } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { Bytes, bytes, flag, Int64, nameOf } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const Sheet = z.object({ name: z.string(), content: Bytes, contentSize: Int64 }).meta({ id: "Sheet" });

const Upload = z.object({ sheet: z.object({ content: bytes() }) });

async function createSheets(
  store: Store,
  parent: string,
  uploads: { field: string; content: Uint8Array }[],
): Promise<z.infer<typeof Sheet>[]> {
  const project = await getActiveProject(store, names.project.parse(parent).project);
  const sheets: StoredSheet[] = [];
  for (const { field, content } of uploads) {
    checkNotEmpty(field, content.length);
    sheets.push(await toSheet(project.id, field, content));
  }
  await insertSheets(store, sheets);
  return sheets.map(({ sha256, size }) => ({
    name: sheetName(project.id, sha256),
    content: "",
    contentSize: String(size),
  }));
}

export const SheetService = {
  CreateSheet: operation({
    summary: "Stores SQL, in UTF-8 or UTF-16, under the SHA-256 of its bytes.",
    input: Upload.extend({ parent: nameOf(names.project) }),
    output: Sheet,
    permission: "bb.sheets.create",
    writes: true,
    carriesFiles: true,
    resource: byParent,
    async handler({ parent, sheet: { content } }, { store }) {
      const [sheet] = await createSheets(store, parent, [{ field: "sheet.content", content }]);
      return { ...present(sheet), content: toBase64(preview(content)) };
    },
  }),

  BatchCreateSheets: operation({
    summary: "CreateSheet for many. The reply is in the same order, and does not repeat their content.",
    input: z.object({ parent: nameOf(names.project), requests: z.array(Upload).max(LIMITS.filesPerRelease) }),
    output: z.object({ sheets: z.array(Sheet) }),
    permission: "bb.sheets.create",
    writes: true,
    carriesFiles: true,
    resource: byParent,
    async handler({ parent, requests }, { store }) {
      const uploads = requests.map(({ sheet }, index) => ({
        field: `requests[${index}].sheet.content`,
        content: sheet.content,
      }));
      return { sheets: await createSheets(store, parent, uploads) };
    },
  }),

  GetSheet: operation({
    summary: "One sheet. Its content is cut at 2 MB unless raw is set.",
    input: z.object({ name: nameOf(names.sheet), raw: flag() }),
    output: Sheet,
    permission: "bb.sheets.get",
    writes: false,
    resource: byName,
    async handler({ name, raw }, { store }) {
      const { content, size } = await readSheet(store, name, { whole: raw });
      return { name, content: toBase64(content), contentSize: String(size) };
    },
  }),
};
