import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../api/client.ts";
import { api } from "../data/api.ts";
import { useCall } from "../data/hooks.ts";
import { ActionButton } from "../ui/button.tsx";
import { Checkbox, type FieldReader, Form, Input, Select } from "../ui/form.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";

type Value = Required<OutputOf<"SettingService/GetSetting">["value"]>;
type Provider = NonNullable<Value["ai"]["provider"]>;

const PROVIDERS: Record<Provider, { title: string; endpoint: string }> = {
  CLAUDE: { title: "Anthropic", endpoint: "https://api.anthropic.com/v1/messages" },
  OPEN_AI: { title: "OpenAI, or a compatible server", endpoint: "https://api.openai.com/v1/responses" },
  AZURE_OPENAI: { title: "Azure OpenAI", endpoint: "" },
  GEMINI: { title: "Gemini", endpoint: "https://generativelanguage.googleapis.com/v1beta" },
};

export function AiSettingsPage(): ReactNode {
  const ai = useCall("SettingService/GetSetting", { name: "settings/AI" });
  const mcp = useCall("SettingService/GetSetting", { name: "settings/MCP" });
  return (
    <Page title="AI" subtitle="The model behind the page agent, and what MCP clients may do.">
      <div className="side-by-side">
        <Section title="Model provider">
          <Loaded from={ai}>{({ value }) => value.ai && <ProviderForm {...value.ai} />}</Loaded>
        </Section>
        <Section title="MCP">
          <Loaded from={mcp}>{({ value }) => value.mcp && <McpForm {...value.mcp} />}</Loaded>
        </Section>
      </div>
    </Page>
  );
}

function ProviderForm(saved: Value["ai"]): ReactNode {
  const [provider, setProvider] = useState(saved.provider ?? "CLAUDE");
  async function save(field: FieldReader): Promise<void> {
    const ai = {
      provider,
      enabled: field("enabled") !== "",
      endpoint: field("endpoint"),
      model: field("model"),
      version: field("version"),
      apiKey: field("key"),
    };
    await api("SettingService/UpdateSetting", { setting: { name: "settings/AI", value: { ai } } });
    toast("Saved.");
  }
  const test = saved.enabled && (
    <ActionButton
      successMessage="The provider answered."
      action={() => api("AIService/Chat", { messages: [{ role: "AI_CHAT_MESSAGE_ROLE_USER", content: "Say OK." }] })}
    >
      Test
    </ActionButton>
  );
  return (
    <div className="card padded">
      <Form submitLabel="Save" humanOnly onSubmit={save} extraButtons={test}>
        <Checkbox
          label="Enabled"
          name="enabled"
          defaultChecked={saved.enabled || !saved.provider}
          hint="What the agent reads, on pages and in databases, is sent to this provider."
        />
        <Select
          label="Provider"
          value={provider}
          onChange={(event) => setProvider(event.target.value as Provider)}
          choices={Object.entries(PROVIDERS).map(([id, { title }]) => [id, title])}
        />
        <Input
          key={provider}
          label="Endpoint"
          name="endpoint"
          type="url"
          defaultValue={provider === saved.provider ? saved.endpoint : PROVIDERS[provider].endpoint}
          required
        />
        <Input label="Model" name="model" defaultValue={saved.model} required />
        {(provider === "AZURE_OPENAI" || provider === "CLAUDE") && (
          <Input
            label="API version"
            name="version"
            defaultValue={saved.version}
            hint="Leave it empty for the usual one."
          />
        )}
        <Input
          label="API key"
          name="key"
          type="password"
          autoComplete="new-password"
          hint={
            saved.provider
              ? "Leave it empty to keep the stored one."
              : "It is stored encrypted, and stays on the server."
          }
        />
      </Form>
    </div>
  );
}

function McpForm(saved: Value["mcp"]): ReactNode {
  async function save(field: FieldReader): Promise<void> {
    const mcp = {
      capability: field("capability") as typeof saved.capability,
      ignoreMaskingExemptions: field("masks") !== "",
    };
    await api("SettingService/UpdateSetting", { setting: { name: "settings/MCP", value: { mcp } } });
    toast("Saved.");
  }
  return (
    <div className="card padded">
      <Form submitLabel="Save" humanOnly onSubmit={save}>
        <Select
          label="Clients may"
          name="capability"
          defaultValue={saved.capability}
          choices={[
            ["READ_WRITE", "Read, and make changes"],
            ["READ_ONLY", "Only read"],
            ["DISABLED", "Not connect"],
          ]}
          hint="They never approve, or change access or masking."
        />
        <Checkbox
          label="Mask for them in spite of exemptions"
          name="masks"
          defaultChecked={saved.ignoreMaskingExemptions}
        />
      </Form>
    </div>
  );
}
