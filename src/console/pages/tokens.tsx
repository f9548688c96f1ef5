import { KeyRound, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useCall } from "../data/hooks.ts";
import { Badge } from "../ui/badge.tsx";
import { FormButton } from "../ui/dialog.tsx";
import { Checkbox, Input, Select } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { ChangePassword } from "./change-password.tsx";

export function TokensPage(): ReactNode {
  const tokens = useCall("TokenService/ListTokens", {});
  const create = (
    <FormButton
      label="New token"
      submitLabel="Create"
      icon={Plus}
      tone="primary"
      humanOnly
      onSubmit={(field) =>
        api("TokenService/CreateToken", {
          token: {
            title: field("title"),
            readOnly: field("readOnly") !== "",
            ttl: `${Number(field("days")) * 86_400}s`,
          },
        })
      }
    >
      <Input label="Title" name="title" placeholder="My editor" required />
      <Select
        label="Lasts"
        name="days"
        defaultValue="90"
        choices={[
          ["7", "A week"],
          ["90", "90 days"],
          ["365", "A year"],
        ]}
      />
      <Checkbox label="Read only" name="readOnly" defaultChecked />
    </FormButton>
  );
  return (
    <Page
      title="Tokens"
      subtitle={
        <>
          The agents that act as you. An MCP client needs only <code>{`${location.origin}/mcp`}</code>.
        </>
      }
      actions={
        <>
          <ChangePassword />
          {create}
        </>
      }
    >
      <ListTable
        label="Tokens"
        from={{ ...tokens, data: tokens.data?.tokens }}
        empty={
          <Empty icon={KeyRound} title="No agent has access">
            <p>A client that signs in appears here. Make a token for one that cannot.</p>
          </Empty>
        }
        columns={{
          Agent: ({ title }) => title,
          Kind: ({ type }) => (type === "API" ? "Token" : "Signed in"),
          Access: ({ readOnly }) => (
            <Badge tone={readOnly ? "plain" : "warning"}>{readOnly ? "Read only" : "Read and write"}</Badge>
          ),
          "Last used": ({ lastUseTime }) => <Time at={lastUseTime} />,
          Expires: ({ expireTime }) => <Time at={expireTime} />,
          Actions: ({ name, title }) => (
            <FormButton
              label="Revoke"
              tone="quiet"
              humanOnly
              danger
              onSubmit={() => api("TokenService/DeleteToken", { name })}
            >
              <p>{`${title} loses its access at once.`}</p>
            </FormButton>
          ),
        }}
      />
    </Page>
  );
}
