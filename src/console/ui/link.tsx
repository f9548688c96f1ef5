import { useRouter } from "@tanstack/react-router";
import type { ComponentProps, ReactNode } from "react";
import { idOf, pathOf } from "../data/names.ts";

/** It takes a plain path. The router's own link would read some characters of a database's name as a pattern. */
export function Link({ href, ...rest }: ComponentProps<"a"> & { href: string }): ReactNode {
  const { history } = useRouter();
  return (
    <a
      {...rest}
      href={href}
      onClick={(event) => {
        if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
        event.preventDefault();
        history.push(href);
      }}
    />
  );
}

export const NameLink = ({ name, children }: { name: string; children?: ReactNode }): ReactNode =>
  name && <Link href={pathOf(name)}>{children ?? idOf(name)}</Link>;

export function useNavigateTo(): (href: string) => void {
  const { history } = useRouter();
  return (href) => history.push(href);
}

export function Tabs({
  label,
  tabs,
}: {
  label: string;
  tabs: { title: ReactNode; href: string; isCurrent: boolean }[];
}): ReactNode {
  return (
    <nav className="tabs" aria-label={label}>
      {tabs.map(({ title, href, isCurrent }) => (
        <Link key={href} href={href} aria-current={isCurrent ? "page" : undefined}>
          {title}
        </Link>
      ))}
    </nav>
  );
}
