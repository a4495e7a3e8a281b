"""What the page's script says about sharing, in the reader's language. It fills in the braces."""

from ...language import tr


def share_words() -> dict[str, str]:
    """By the names that the script knows them by."""
    return {
        # Storing a study.
        "name": tr("Name of the study"),
        "storeHelp": tr(
            "Sharing stores this study on the server, with its counts and fit. You get one link to look, and a secret one to edit."
        ),
        "store": tr("Store it and get the links"),
        "places": tr(
            "Anyone with the link will see where your sites are. The sites of rare species are often secret."
        ),
        "insteadOfSharing": tr(
            "To store nothing on the server, cancel, or download the study and send the file to people you trust. The file holds the places too."
        ),
        "cancel": tr("Cancel"),
        "willBeOnlyHere": tr(
            "The links will work only on this computer. For a colleague elsewhere, download the study and send the file."
        ),
        "newPlaces": tr("This version adds places"),
        "shareWithPlaces": tr("Share it with its places"),
        "outsideSteps": tr(
            "You have changed the page since this step was made. Those changes are left out unless you update the step."
        ),
        "updateStep": tr("Update this step"),
        "working": tr("Waiting for the server…"),
        "storedNow": tr("The study is stored."),
        "untitled": tr("Untitled study"),
        "back": tr("Back"),
        # Its links.
        "lookLink": tr("Link to look at “{title}”"),
        "link": tr("Link"),
        "copyLink": tr("Copy link"),
        "copied": tr("Copied."),
        "notCopied": tr("Not copied. Select the text and copy it."),
        "enlarge": tr("Fill the screen"),
        "atStep": tr("Open at step {step}"),
        "qrCode": tr("QR code of the link"),
        "tooLongForQr": tr("This link is too long for a QR code."),
        "onlyHere": tr(
            "This address works only on this computer. For a class, serve with --host 0.0.0.0 and open the page by this computer's network address."
        ),
        "embed": tr("To embed it in a course page"),
        "embedCode": tr("HTML code"),
        "copyCode": tr("Copy the code"),
        "httpFrame": tr(
            "A course page on https will block this frame, because this address is http. Give the link instead, or put https in front of the server."
        ),
        "editLink": tr("Link to edit"),
        "secret": tr("Secret"),
        "editHelp": tr(
            "Whoever has it can change or delete the study. Keep a copy: the server cannot give it again."
        ),
        "notRemembered": tr(
            "This browser cannot remember the link to edit. Copy it before you close the tab."
        ),
        "copyEditLink": tr("Copy the link to edit"),
        "reveal": tr("Show it"),
        "hide": tr("Hide it"),
        "stateLink": tr("A long link that stores nothing"),
        "stateLinkHelp": tr(
            "It holds the page inside the address, so nothing is stored on the server. Of a large study, it holds only this step."
        ),
        # Readers and copies.
        "readerHelp": tr("You can move every slider. The stored study does not change."),
        "readerChanges": tr("The link does not show your changes. To keep them, save a copy."),
        "saveCopy": tr("Save a copy"),
        "copyOf": tr("Copy of {title}"),
        "copyHelp": tr("The copy is stored with links of its own. The original does not change."),
        "storeCopy": tr("Store the copy"),
        # Versions.
        "saveVersion": tr("Save a new version"),
        "savedAs": tr("Saved as version {version}."),
        "saved": tr("You can edit. Version {version} is saved."),
        "unsaved": tr("You have unsaved changes."),
        "unsavedHelp": tr("The link does not show your changes until you save them."),
        "rename": tr("Rename"),
        "versions": tr("Versions"),
        "versionsHelp": tr("Each opens in a new tab."),
        "version": tr("Version {version}"),
        "newest": tr("Newest"),
        "oldVersion": tr("This is version {version}. The newest is version {latest}."),
        "openNewest": tr("Open the newest"),
        "restore": tr("Restore"),
        "restoreVersion": tr("Restore version {version}"),
        "restoreHelp": tr(
            "It is saved again as the newest version, which the link then shows. The other versions stay."
        ),
        "replacesUnsaved": tr("It replaces your unsaved changes on this page."),
        "restored": tr("Version {old} is restored, as version {version}."),
        "savedMeanwhile": tr(
            "Nothing was restored, because someone has just saved version {latest}. You can still restore."
        ),
        # Two editors.
        "conflict": tr("Someone else has saved this study"),
        "conflictHelp": tr(
            "You began from version {version}, and the newest is now version {latest}. Your changes are not saved, and are still on this page."
        ),
        "lookAtTheirs": tr("Look at theirs"),
        "inNewTab": tr("It opens in a new tab."),
        "saveMine": tr("Save mine as the newest version"),
        "saveMineHelp": tr("Theirs stays in the list of versions. The two are not merged."),
        "saveMineAsCopy": tr("Save mine as a copy"),
        "download": tr("Download the study"),
        "downloadHelp": tr("A file with all that is on this page."),
        # Deleting and forgetting.
        "delete": tr("Delete…"),
        "deleteQuestion": tr("Delete “{title}”?"),
        "deleteHelp": tr(
            "Every version is removed from the server, and both links stop working. This cannot be undone."
        ),
        "deleteAll": tr("Delete every version"),
        "deleted": tr(
            "The study is deleted from the server. It stays on this page until you leave."
        ),
        "myStudies": tr("My studies"),
        "myStudiesHelp": tr("This browser can edit these studies. Each opens in a new tab."),
        "noStudies": tr("The studies that you share or edit in this browser will be listed here."),
        "forget": tr("Forget"),
        "forgetStudy": tr("Forget “{title}”"),
        "forgetHelp": tr(
            "The study stays on the server. To change or delete it, you will need its link to edit."
        ),
        # What went wrong.
        "noAnswer": tr("The server's store of studies does not answer. Try again in a moment."),
        "tooLarge": tr("This study is too large for this server to store."),
        "workIsSafe": tr("Your work is still on this page. You can keep it as a file."),
        "unopened": tr("The study was not opened. {reason} What you see below is not that study."),
        "tryAgain": tr("Try again"),
        "gone": tr(
            "This study is no longer on the server. It stays on this page, where Save keeps it as a file."
        ),
        "wrongKey": tr(
            "This link to edit is cut off or wrong. You can look at the study, and save a copy."
        ),
    }
