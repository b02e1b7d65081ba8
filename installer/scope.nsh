; Whom an installation is for: the current user, or all users. AppLocker's default rules let a user run programs from
; Program Files, but not from their own folders. Once the scope is chosen, SHCTX and $SMPROGRAMS follow it.
!include FileFunc.nsh
!include LogicLib.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\MacroDrift"
!define NO_FOLDER_GIVEN "unchosen\MacroDrift" ; The Browse button appends its last part.

Var AllUsers ; 1 or 0
Var IsAdministrator ; 1 only if elevated
Var CommonFolder ; of the installation for all users, if there is one
Var OwnFolder ; of the current user's

; Sets $1 to 1 if the command line has it, and otherwise to 0. Changes $0.
!macro HasFlag FLAG
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "${FLAG}" $1
  StrCpy $1 1
  ${IfThen} ${Errors} ${|} StrCpy $1 0 ${|}
!macroend

!macro FindInstallations
  ReadRegStr $CommonFolder HKLM "${UNINSTALL_KEY}" InstallLocation
  ReadRegStr $OwnFolder HKCU "${UNINSTALL_KEY}" InstallLocation
  System::Call 'advapi32::ConvertStringSidToSidW(w "S-1-5-32-544", *p .r1)' ; the group of administrators
  System::Call "advapi32::CheckTokenMembership(p 0, p r1, *i 0 r0)"
  System::Call "kernel32::LocalFree(p r1)"
  StrCpy $IsAdministrator 0
  ${IfThen} $0 <> 0 ${|} StrCpy $IsAdministrator 1 ${|}
  StrCpy $AllUsers 0
  ${IfThen} $INSTDIR == $CommonFolder ${|} StrCpy $AllUsers 1 ${|}
!macroend

!macro EnterScope
  ${If} $AllUsers == 1
    ${If} $IsAdministrator == 0
      !insertmacro Stop ${NOT_ADMINISTRATOR} "Only an administrator can install, upgrade or remove MacroDrift for all users. Start this program with 'Run as administrator'. Nothing was changed."
    ${EndIf}
    SetShellVarContext all
  ${EndIf}
!macroend

!macro Unregister
  Delete "$SMPROGRAMS\MacroDrift.lnk"
  DeleteRegKey SHCTX "Software\Classes\.macrodrift"
  DeleteRegKey SHCTX "Software\Classes\MacroDrift.Project"
  DeleteRegKey SHCTX "${UNINSTALL_KEY}"
!macroend

Function ChooseScope
  !insertmacro FindInstallations
  !insertmacro HasFlag "/ALLUSERS"
  ${If} $1 == 1
    StrCpy $AllUsers 1
  ${ElseIf} $IsAdministrator == 1
  ${AndIf} $INSTDIR == "${NO_FOLDER_GIVEN}"
    ${If} $CommonFolder != ""
    ${AndIf} $OwnFolder == ""
      StrCpy $AllUsers 1 ; an upgrade of the only installation
    ${ElseIf} ${Cmd} `MessageBox MB_YESNO|MB_ICONQUESTION|MB_DEFBUTTON2 "Install MacroDrift for all users of this computer? Choose No to install it for this account only." /SD IDNO IDYES`
      StrCpy $AllUsers 1
    ${EndIf}
  ${EndIf}
  ${If} $INSTDIR == "${NO_FOLDER_GIVEN}"
    ${If} $AllUsers == 1
      StrCpy $INSTDIR "$PROGRAMFILES64\MacroDrift"
      ${IfThen} $CommonFolder != "" ${|} StrCpy $INSTDIR $CommonFolder ${|}
    ${Else}
      StrCpy $INSTDIR "$LOCALAPPDATA\Programs\MacroDrift"
      ${IfThen} $OwnFolder != "" ${|} StrCpy $INSTDIR $OwnFolder ${|}
    ${EndIf}
  ${EndIf}
  !insertmacro EnterScope
FunctionEnd
