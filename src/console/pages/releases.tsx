import { FileCode, Package } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../api/client.ts";
import { groupBy } from "../../lib/collections.ts";
import { count } from "../../lib/words.ts";
import { useCall, useList } from "../data/hooks.ts";
import { idOf } from "../data/names.ts";
import { useProjectName, useRouteParams } from "../data/route.ts";
import { Badge, sentenceCase } from "../ui/badge.tsx";
import { SheetCode } from "../ui/code.tsx";
import { NameLink } from "../ui/link.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Picker } from "../ui/picker.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { ShowMore, Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { FirstRolloutHint } from "./rollouts.tsx";

type Release = OutputOf<"ReleaseService/GetRelease">;

/** The URL is safe to link to, as the server accepts only http and https. */
const Commit = ({ vcsSource }: Release): ReactNode =>
  vcsSource?.url && (
    <a href={vcsSource.url} target="_blank" rel="noreferrer">
      <code>{idOf(vcsSource.url).slice(0, 8)}</code>
    </a>
  );

export function ReleasesPage(): ReactNode {
  const parent = useProjectName();
  const releases = useList("ReleaseService/ListReleases", { parent }, (page) => page.releases);
  return (
    <Page title="Releases" subtitle="A release is a fixed set of files, numbered within its train.">
      <Loaded from={releases}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={Package} title="No releases yet">
              <FirstRolloutHint project={parent} />
            </Empty>
          ) : (
            Array.from(
              groupBy(all, ({ train }) => train),
              ([train, inTrain]) => (
                <Section key={train} title={`Train ${train}`}>
                  <Table
                    label={train}
                    rows={inTrain}
                    columns={{
                      Release: ({ name }) => <NameLink name={name} />,
                      Type: ({ type }) => sentenceCase(type),
                      Files: ({ files, type }) =>
                        type === "VERSIONED" ? `${files.length}, up to version ${files.at(-1)?.version}` : files.length,
                      Commit: (release) => <Commit {...release} />,
                      By: ({ creator }) => idOf(creator),
                      Made: ({ createTime }) => <Time at={createTime} />,
                    }}
                  />
                </Section>
              ),
            )
          )
        }
      </Loaded>
      <ShowMore of={releases} />
    </Page>
  );
}

export function ReleasePage(): ReactNode {
  const { release: id = "" } = useRouteParams();
  const release = useCall("ReleaseService/GetRelease", { name: `${useProjectName()}/releases/${id}` });
  const [chosen, choose] = useState("");
  const { data } = release;
  return (
    <Page
      title={id}
      fillsWindow
      badges={
        data && (
          <Badge tone={data.state === "DELETED" ? "warning" : "plain"}>
            {data.state === "DELETED" ? "Deleted" : sentenceCase(data.type)}
          </Badge>
        )
      }
      subtitle={
        data && (
          <>
            {`${count(data.files.length, "file")}, made by ${idOf(data.creator)} `}
            <Time at={data.createTime} /> <Commit {...data} />
          </>
        )
      }
    >
      <Loaded from={release}>
        {({ files }) => {
          const file = files.find(({ path }) => path === chosen) ?? files.at(-1);
          return (
            <div className="split">
              <Picker
                label="Files"
                items={files.map(({ path }) => ({ id: path, title: idOf(path), icon: <FileCode /> }))}
                chosen={file?.path}
                onChoose={choose}
              />
              <div className="stack scrolls">
                <h2>{file?.path}</h2>
                {file && <SheetCode name={file.sheet} />}
              </div>
            </div>
          );
        }}
      </Loaded>
    </Page>
  );
}

export function SheetPage(): ReactNode {
  const { sheet = "" } = useRouteParams();
  return (
    <Page title={`Sheet ${sheet.slice(0, 8)}`}>
      <SheetCode name={`${useProjectName()}/sheets/${sheet}`} />
    </Page>
  );
}
