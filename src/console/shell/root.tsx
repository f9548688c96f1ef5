import { useQuery } from "@tanstack/react-query";
import { Outlet } from "@tanstack/react-router";
import { Compass, Sparkles } from "lucide-react";
import { lazy, type ReactNode, Suspense, useEffect } from "react";
import { SESSION_KEY } from "../data/api.ts";
import { loadSession, SessionContext, useSession } from "../data/session.ts";
import { useStored } from "../data/stored.ts";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { useTitle } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { Breadcrumbs } from "./breadcrumbs.tsx";
import { Sidebar } from "./sidebar.tsx";
import { SignIn } from "./sign-in.tsx";

const AgentWindow = lazy(async () => ({ default: (await import("../agent/window.tsx")).AgentWindow }));

/** Signing in happens at whatever address was opened, so a link leads to its page afterwards. */
export function Root(): ReactNode {
  const session = useQuery({ queryKey: SESSION_KEY, queryFn: loadSession, staleTime: 60_000 });
  return (
    <Loaded from={session}>
      {(signedIn) =>
        signedIn ? (
          <SessionContext key={signedIn.user.name} value={signedIn}>
            <Layout />
          </SessionContext>
        ) : (
          <SignIn />
        )
      }
    </Loaded>
  );
}

function Layout(): ReactNode {
  const [isAgentOpen, setAgentOpen] = useStored(useSession().user.email, "agent.open", false);
  useEffect(() => {
    const toggle = (event: KeyboardEvent): void => {
      const isShortcut = (event.ctrlKey || event.metaKey) && event.shiftKey && event.key.toLowerCase() === "a";
      if (!isShortcut) return;
      event.preventDefault();
      setAgentOpen(!isAgentOpen);
    };
    addEventListener("keydown", toggle, { capture: true });
    return () => removeEventListener("keydown", toggle, { capture: true });
  }, [isAgentOpen, setAgentOpen]);

  return (
    <>
      <div id="shell">
        <a className="skip" href="#main" data-agent="never">
          Skip to the page
        </a>
        <Sidebar />
        <header className="top">
          <Breadcrumbs />
          <Button
            icon={Sparkles}
            agent="never"
            aria-pressed={isAgentOpen}
            aria-keyshortcuts="Control+Shift+A Meta+Shift+A"
            title="Ctrl/Cmd+Shift+A"
            onClick={() => setAgentOpen(!isAgentOpen)}
          >
            Agent
          </Button>
        </header>
        <main id="main" tabIndex={-1}>
          <Outlet />
        </main>
      </div>
      <Toasts />
      <Suspense>{isAgentOpen && <AgentWindow onClose={() => setAgentOpen(false)} />}</Suspense>
    </>
  );
}

export function NotFound(): ReactNode {
  useTitle("Not found");
  return (
    <Empty icon={Compass} title="There is no such page">
      <Link href="/">Go to the projects</Link>
    </Empty>
  );
}
