import { type ReactNode, useEffect } from "react";

interface PageProps {
  title: string;
  badges?: ReactNode;
  about?: ReactNode;
  actions?: ReactNode;
  /** It takes the window's height, and its parts scroll by themselves. */
  fills?: boolean;
  children: ReactNode;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Railyard`;
  }, [title]);
}

export function Page({ title, badges, about, actions, fills, children }: PageProps): ReactNode {
  useTitle(title);
  return (
    <div className={fills ? "page fills" : "page"}>
      <header className="page-head">
        <div>
          <div className="row">
            <h1>{title}</h1>
            {badges}
          </div>
          {about && <p className="muted">{about}</p>}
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
