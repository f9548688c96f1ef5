import type { ReactNode } from "react";
import { api } from "../data/api.ts";
import { useSession } from "../data/session.ts";
import { FormButton } from "../ui/dialog.tsx";
import { type FieldReader, Input } from "../ui/form.tsx";
import { toast } from "../ui/toasts.tsx";

export function ChangePassword(): ReactNode {
  const { name, email } = useSession().user;
  async function change(field: FieldReader): Promise<void> {
    const password = field("password");
    await api("UserService/UpdateUser", {
      user: { name, password },
      updateMask: "password",
      currentPassword: field("current"),
    });
    // The change has ended this session too.
    await api("AuthService/Login", { email, password, web: true });
    toast("Your password is changed.");
  }
  return (
    <FormButton label="Change password" submitLabel="Change" humanOnly onSubmit={change}>
      <p className="muted">Your other sessions and all your tokens end.</p>
      <Input label="Present password" name="current" type="password" autoComplete="current-password" required />
      <Input label="New password" name="password" type="password" autoComplete="new-password" required />
    </FormButton>
  );
}
