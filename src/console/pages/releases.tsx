import { FileCode, Package } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../api/client.ts";
import { groupBy } from "../../lib/collections.ts";
import { count } from "../../lib/words.ts";
import { useCall, useList } from "../data/hooks.ts";
import { idOf, useProject, useRoute } from "../data/names.ts";
import { Badge, inWords } from "../ui/badge.tsx";
import { SheetCode } from "../ui/code.tsx";
import { NameLink } from "../ui/link.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Picker } from "../ui/picker.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { More, Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { FirstRollout } from "./rollouts.tsx";

type Release = OutputOf<"ReleaseService/GetRelease">;

/** The server takes only http and https. */
const Commit = ({ vcsSource }: Release): ReactNode =>
  vcsSource?.url && (
    <a href={vcsSource.url} target="_blank" rel="noreferrer">
      <code>{idOf(vcsSource.url).slice(0, 8)}</code>
    </a>
  );

export function ReleasesPage(): ReactNode {
  const parent = useProject();
  const releases = useList("ReleaseService/ListReleases", { parent }, (page) => page.releases);
  return (
    <Page title="Releases" about="A release is a fixed set of files, numbered within its train.">
      <Loaded from={releases}>
        {(all) =>
          all.length === 0 ? (
            <Empty icon={Package} title="No releases yet">
              <FirstRollout project={parent} />
            </Empty>
          ) : (
            Array.from(
              groupBy(all, ({ train }) => train),
              ([train, own]) => (
                <Section key={train} title={`Train ${train}`}>
                  <Table
                    label={train}
                    rows={own}
                    columns={{
                      Release: ({ name }) => <NameLink name={name} />,
                      Type: ({ type }) => inWords(type),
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
      <More of={releases} />
    </Page>
  );
}

export function ReleasePage(): ReactNode {
  const { release: id = "" } = useRoute();
  const release = useCall("ReleaseService/GetRelease", { name: `${useProject()}/releases/${id}` });
  const [chosen, choose] = useState("");
  const { data } = release;
  return (
    <Page
      title={id}
      fills
      badges={
        data && (
          <Badge tone={data.state === "DELETED" ? "warning" : "plain"}>
            {data.state === "DELETED" ? "Deleted" : inWords(data.type)}
          </Badge>
        )
      }
      about={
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
  const { sheet = "" } = useRoute();
  return (
    <Page title={`Sheet ${sheet.slice(0, 8)}`}>
      <SheetCode name={`${useProject()}/sheets/${sheet}`} />
    </Page>
  );
}
