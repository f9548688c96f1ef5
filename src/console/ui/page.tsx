import { type ReactNode, useEffect } from "react";

interface PageProps {
  title: string;
  badges?: ReactNode;
  subtitle?: ReactNode;
  actions?: ReactNode;
  /** It takes the window's height, and its parts scroll by themselves. */
  fillsWindow?: boolean;
  children: ReactNode;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Railyard`;
  }, [title]);
}

export function Page({ title, badges, subtitle, actions, fillsWindow, children }: PageProps): ReactNode {
  useTitle(title);
  return (
    <div className={fillsWindow ? "page fills" : "page"}>
      <header className="page-head">
        <div>
          <div className="row">
            <h1>{title}</h1>
            {badges}
          </div>
          {subtitle && <p className="muted">{subtitle}</p>}
        </div>
        <div className="row">{actions}</div>
      </header>
      {children}
    </div>
  );
}

export function Section({
  title,
  actions,
  children,
}: {
  title: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="section">
      <header className="row spread">
        <h2>{title}</h2>
        <div className="row">{actions}</div>
      </header>
      {children}
    </section>
  );
}
