import { type UseMutationResult, useMutation } from "@tanstack/react-query";
import { useSearch } from "@tanstack/react-router";
import { Download, Play, Square, SquareTerminal } from "lucide-react";
import { type ReactNode, useRef } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { hasCode } from "../../../lib/errors.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import { api, signOutIfUnauthenticated } from "../../data/api.ts";
import { download } from "../../data/download.ts";
import { useCall, useDebounced, useList } from "../../data/hooks.ts";
import { editorPath, idOf } from "../../data/names.ts";
import type { Database } from "../../data/resources.ts";
import { useSession } from "../../data/session.ts";
import { useStored } from "../../data/stored.ts";
import { Environment } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Options } from "../../ui/form.tsx";
import { useNavigateTo } from "../../ui/link.tsx";
import { Menu } from "../../ui/menu.tsx";
import { useTitle } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Banner, Empty, Loaded, Loading } from "../../ui/states.tsx";
import { toast } from "../../ui/toasts.tsx";
import { RequestAccess } from "../access/request-access.tsx";
import { relationsOf } from "../database/relations.tsx";
import { isWrite, Lineage } from "./lineage.tsx";
import { ProposeChange } from "./propose.tsx";
import { Results } from "./results.tsx";
import { SqlInput } from "./sql-input.tsx";

const ROW_LIMIT = 1000;

export function EditorPage(): ReactNode {
  useTitle("SQL editor");
  const { database: requested } = useSearch({ strict: false }) as { database?: string };
  const [lastUsed, setLastUsed] = useStored(useSession().user.email, "editor.database", "");
  const databases = useList("DatabaseService/ListDatabases", {}, (page) => page.databases, { all: true });
  const requestedDatabase = useCall("DatabaseService/GetDatabase", requested && { name: requested });
  const navigate = useNavigateTo();
  return (
    <Loaded from={databases}>
      {(all) => {
        // A database that was asked for is never swapped for another.
        const database = requested ? requestedDatabase.data : (all.find(({ name }) => name === lastUsed) ?? all[0]);
        if (!database && requested) return <Loaded from={requestedDatabase}>{() => null}</Loaded>;
        if (!database)
          return (
            <Empty icon={SquareTerminal} title="You can see no database yet">
              <RequestAccess />
            </Empty>
          );
        const choose = (name: string): void => {
          setLastUsed(name);
          navigate(editorPath(name));
        };
        return (
          <QueryEditor key={database.name} database={database}>
            <select aria-label="Database" value={database.name} onChange={(event) => choose(event.target.value)}>
              <Options
                of={all.map(({ name, instanceResource }) => [name, `${idOf(name)} on ${instanceResource.title}`])}
              />
            </select>
          </QueryEditor>
        );
      }}
    </Loaded>
  );
}

const asIdentifier = (name: string): string => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : quoteIdentifier(name));

function QueryEditor({ database, children }: { database: Database; children: ReactNode }): ReactNode {
  const { name, project, instanceResource } = database;
  const [statement, setStatement] = useStored(useSession().user.email, "editor.draft", "");
  const metadata = useCall("DatabaseService/GetDatabaseMetadata", { name: `${name}/metadata` });
  const typed = useDebounced(statement, 200).trim();
  const span = useCall("SQLService/GetQuerySpan", typed && { name, statement: typed }, { keepsPrevious: true });
  const dataSourceId = instanceResource.dataSources.find(({ type }) => type === "READ_ONLY")?.id;
  const running = useRef<AbortController>(null);
  const query = useMutation({
    mutationFn() {
      running.current = new AbortController();
      return api("SQLService/Query", { name, statement, dataSourceId, limit: ROW_LIMIT }, running.current.signal);
    },
    onError: (error: Error) => signOutIfUnauthenticated(error),
  });
  const isEmpty = statement.trim() === "";
  function run(): void {
    if (!isEmpty && !query.isPending) query.mutate();
  }
  function stop(): void {
    running.current?.abort();
    query.reset();
  }
  const exportAs = (format: "CSV" | "JSON" | "SQL") => async (): Promise<void> => {
    const { content, truncated } = await api("SQLService/Export", { name, statement, dataSourceId, format });
    download(`${idOf(name)}.zip`, content, "application/zip");
    if (truncated) toast("The export was cut at its limit of rows.", "danger");
  };

  const writes = span.data?.spans.some(isWrite);
  const relations = metadata.data ? relationsOf(metadata.data) : [];
  function insertQuery(chosen: string): void {
    const { schema = "", relation } = relations.find(({ id }) => id === chosen) ?? {};
    const before = statement.trimEnd().replace(/[^;]$/, "$&;");
    setStatement(
      `${before && `${before}\n`}SELECT * FROM ${asIdentifier(schema)}.${asIdentifier(relation?.name ?? "")} LIMIT 100;`,
    );
  }
  const requestAccess = <RequestAccess project={project} database={name} />;

  return (
    <div className="editor">
      <h1 className="unseen">SQL editor</h1>
      <header className="row">
        {children}
        <Environment name={database.effectiveEnvironment} />
        <span className="grow" />
        {writes && <ProposeChange database={database} sql={statement} />}
        <Menu
          label="Export"
          icon={Download}
          disabled={isEmpty || writes}
          items={{ CSV: exportAs("CSV"), JSON: exportAs("JSON"), SQL: exportAs("SQL") }}
        />
        {query.isPending ? (
          <Button icon={Square} agent="free" onClick={stop}>
            Stop
          </Button>
        ) : (
          <Button
            icon={Play}
            tone={writes ? undefined : "primary"}
            agent="free"
            disabled={isEmpty}
            title="Ctrl/Cmd+Enter"
            onClick={run}
          >
            Run
          </Button>
        )}
      </header>
      <div className="tables">
        <Loaded from={metadata}>{() => <Picker label="Tables" items={relations} onChoose={insertQuery} />}</Loaded>
      </div>
      <section className="card writing" aria-label="Query">
        <SqlInput value={statement} metadata={metadata.data} onChange={setStatement} onRun={run} />
      </section>
      <Lineage reply={span.data} error={span.error} />
      <section className="card results" aria-label="Results">
        <QueryOutcome query={query} requestAccess={requestAccess} />
      </section>
    </div>
  );
}

interface QueryOutcomeProps {
  query: UseMutationResult<OutputOf<"SQLService/Query">, Error, void>;
  /** The button that is offered after a refusal. */
  requestAccess: ReactNode;
}

function QueryOutcome({ query, requestAccess }: QueryOutcomeProps): ReactNode {
  if (query.isPending) return <Loading />;
  if (query.error)
    return (
      <Banner tone="danger" actions={hasCode(query.error, "permission_denied") && requestAccess}>
        {query.error.message}
      </Banner>
    );
  if (query.data) return <Results key={query.submittedAt} results={query.data.results} requestAccess={requestAccess} />;
  return (
    <Empty icon={Play} title="Run a query to see its rows">
      <p>Ctrl/Cmd+Enter runs it. Only reads run here, and each is audited.</p>
    </Empty>
  );
}
