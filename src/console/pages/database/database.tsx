import { Download, RefreshCw, SquareTerminal } from "lucide-react";
import type { ReactNode } from "react";
import { names } from "../../../names.ts";
import { api } from "../../data/api.ts";
import { download } from "../../data/download.ts";
import { useCall } from "../../data/hooks.ts";
import { editorPath, idOf, pathOf, useRoute } from "../../data/names.ts";
import { useCan } from "../../data/session.ts";
import { Environment } from "../../ui/badge.tsx";
import { ActionButton } from "../../ui/button.tsx";
import { Link, NameLink, Tabs } from "../../ui/link.tsx";
import { Menu } from "../../ui/menu.tsx";
import { Page } from "../../ui/page.tsx";
import { Banner, Loaded } from "../../ui/states.tsx";
import { toast } from "../../ui/toasts.tsx";
import { Changelogs, Drift, Revisions } from "./changelog.tsx";
import { SchemaBrowser } from "./schema.tsx";

const TABS = {
  "": ["Schema", SchemaBrowser, "bb.databases.getSchema"],
  revisions: ["Revisions", Revisions, "bb.revisions.get"],
  changelogs: ["Changelog", Changelogs, "bb.changelogs.get"],
  drift: ["Drift", Drift, "bb.databases.diffSchema"],
} as const;

async function exportSchema(name: string, format: "MULTI_FILE" | "SINGLE_FILE"): Promise<void> {
  const { schema, contentType, warnings } = await api("DatabaseService/GetDatabaseSDLSchema", {
    name: `${name}/sdlSchema`,
    format,
  });
  download(`${idOf(name)}.${format === "MULTI_FILE" ? "zip" : "sql"}`, schema, contentType);
  if (warnings.length > 0) toast(warnings.join("\n"), "danger");
}

export function DatabasePage(): ReactNode {
  const { instance = "", database: id = "", tab: asked = "" } = useRoute();
  const name = names.database.format({ instance, database: id });
  const database = useCall("DatabaseService/GetDatabase", { name });
  const can = useCan();
  const { data } = database;
  const tab = Object.hasOwn(TABS, asked) ? (asked as keyof typeof TABS) : "";
  const Content = TABS[tab][1];
  const actions = data && (
    <>
      {can("bb.databases.sync", data.project) && (
        <ActionButton icon={RefreshCw} done="Synced." action={() => api("DatabaseService/SyncDatabase", { name })}>
          Sync
        </ActionButton>
      )}
      <Menu
        label="Export Schema"
        icon={Download}
        items={{
          "Multi-File (ZIP)": () => exportSchema(name, "MULTI_FILE"),
          "Single File": () => exportSchema(name, "SINGLE_FILE"),
        }}
      />
      <Link className="button primary" href={editorPath(name)}>
        <SquareTerminal /> Query
      </Link>
    </>
  );
  return (
    <Page
      title={id}
      fills
      badges={data && <Environment name={data.effectiveEnvironment} />}
      about={
        data && (
          <>
            {`PostgreSQL ${data.instanceResource.engineVersion} on ${data.instanceResource.title}`}
            {data.release && (
              <>
                {" "}
                · at <NameLink name={data.release} />
              </>
            )}
          </>
        )
      }
      actions={actions}
    >
      <Loaded from={database}>
        {(loaded) => (
          <>
            {loaded.syncError && <Banner tone="danger">{loaded.syncError}</Banner>}
            <Tabs
              label="Database"
              tabs={Object.entries(TABS).flatMap(([path, [title, , needs]]) =>
                can(needs, loaded.project)
                  ? { title, href: pathOf(path ? `${name}/${path}` : name), isCurrent: path === tab }
                  : [],
              )}
            />
            <Content key={name} database={loaded} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
