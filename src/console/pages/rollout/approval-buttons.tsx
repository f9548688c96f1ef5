import { Check, X } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../../data/api.ts";
import { FormButton } from "../../ui/dialog.tsx";
import { TextArea } from "../../ui/form.tsx";

export const ApprovalButtons = ({ name, isApproved }: { name: string; isApproved?: boolean }): ReactNode => (
  <>
    <FormButton
      label="Reject"
      icon={X}
      humanOnly
      danger
      onSubmit={(field) => api("IssueService/RejectIssue", { name, comment: field("comment") })}
    >
      <TextArea label="Why" name="comment" required />
    </FormButton>
    {!isApproved && (
      <FormButton
        label="Approve"
        icon={Check}
        tone="primary"
        humanOnly
        onSubmit={(field) => api("IssueService/ApproveIssue", { name, comment: field("comment") })}
      >
        <TextArea label="Comment" name="comment" />
      </FormButton>
    )}
  </>
);
