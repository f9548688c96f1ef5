import type { ReactNode } from "react";
import { signIn } from "../data/session.ts";
import { Form, Input } from "../ui/form.tsx";
import icon from "../ui/icon.svg";
import { useTitle } from "../ui/page.tsx";

export function SignIn(): ReactNode {
  useTitle("Sign in");
  return (
    <main className="sign-in">
      <div className="card">
        <img src={icon} alt="" width={36} height={36} />
        <h1>Sign in to Railyard</h1>
        <p className="muted">The one door to your team's databases.</p>
        <Form
          submitLabel="Sign in"
          onSubmit={(field) => signIn({ email: field("email"), password: field("password") })}
        >
          <Input label="Email" name="email" type="email" autoComplete="username" required autoFocus />
          <Input label="Password" name="password" type="password" autoComplete="current-password" required />
        </Form>
      </div>
    </main>
  );
}
