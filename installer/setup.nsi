; Installs for the current user, without administrator rights, or with /ALLUSERS for everyone. /S is silent; /PREPARE
; compiles the methods; /D=FOLDER, last and unquoted, sets the place.
Target amd64-unicode
Name "MacroDrift ${VERSION}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor lzma
AllowSkipFiles off

!include MUI2.nsh
!include FileFunc.nsh
!include LogicLib.nsh
!include WinVer.nsh
!include application_id.nsh
!include parts.nsh
!include scope.nsh
InstallDir "${NO_FOLDER_GIVEN}"
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\MacroDrift.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_PAGE_CUSTOMFUNCTION_SHOW ShowLastPage
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!insertmacro PartFunctions ""
!insertmacro PartFunctions "un."
Var MadeFolder

Function .onInit
  ${IfNot} ${AtLeastWin10}
  ${OrIfNot} ${AtLeastBuild} 17763
    !insertmacro Stop ${OLD_WINDOWS} "MacroDrift needs Windows 10 version 1809 (build 17763) or later. This computer has an older Windows, so nothing was installed."
  ${EndIf}
  Call ChooseScope
FunctionEnd

Function un.onInit
  !insertmacro FindInstallations
  !insertmacro EnterScope
FunctionEnd

; Started from here, the program would have the administrator's rights.
Function ShowLastPage
  ${If} $AllUsers == 1
    SendMessage $mui.FinishPage.Run ${BM_SETCHECK} ${BST_UNCHECKED} 0
    ShowWindow $mui.FinishPage.Run ${SW_HIDE}
  ${EndIf}
FunctionEnd

; NSIS itself ends the section when a file cannot be unpacked.
Function .onInstFailed
  ${If} $MayTidy == 1
    Call Tidy
  ${EndIf}
  ${If} $MadeFolder == 1
    RMDir "$INSTDIR"
  ${EndIf}
FunctionEnd

; Sets the error flag if any of it fails.
Function Register
  ${If} $AllUsers == 1
    ${If} $INSTDIR == $OwnFolder ; It has taken the place of this user's own.
      SetShellVarContext current
      !insertmacro Unregister
      SetShellVarContext all
    ${EndIf}
    StrCpy $OUTDIR "%USERPROFILE%" ; where the shortcut starts
  ${Else}
    SetOutPath "$DOCUMENTS"
  ${EndIf}
  ClearErrors
  WriteRegStr SHCTX "Software\Classes\.macrodrift" "" "MacroDrift.Project"
  WriteRegStr SHCTX "Software\Classes\MacroDrift.Project" "" "MacroDrift project"
  WriteRegStr SHCTX "Software\Classes\MacroDrift.Project\DefaultIcon" "" "$INSTDIR\MacroDrift.ico"
  WriteRegStr SHCTX "Software\Classes\MacroDrift.Project\shell\open\command" "" '"$INSTDIR\MacroDrift.exe" "%1"'
  WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayName "MacroDrift"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\MacroDrift.ico"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr SHCTX "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD SHCTX "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD SHCTX "${UNINSTALL_KEY}" NoRepair 1
  CreateShortcut "$SMPROGRAMS\MacroDrift.lnk" "$INSTDIR\MacroDrift.exe" "" "$INSTDIR\MacroDrift.ico"
  ${IfNot} ${Errors}
    !insertmacro NameShortcut "$SMPROGRAMS\MacroDrift.lnk"
  ${Else}
    SetErrors
  ${EndIf}
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; file associations have changed
FunctionEnd

Section
  ${If} $INSTDIR == $CommonFolder ; It may have been chosen on the first page.
    StrCpy $AllUsers 1
    !insertmacro EnterScope
  ${EndIf}
  Call Prepare
  ${IfNot} ${FileExists} "$INSTDIR\MacroDrift.exe"
  ${AndIfNot} ${FileExists} "$INSTDIR\packages\macrodrift-*.dist-info" ; A virus scanner may have taken the launcher.
    ${If} ${FileExists} "$INSTDIR\python"
    ${OrIf} ${FileExists} "$INSTDIR\packages"
    ${OrIf} ${FileExists} "$INSTDIR\licences"
      !insertmacro Stop ${FOREIGN_FOLDER} "That folder holds another program. Choose an empty one."
    ${EndIf}
  ${EndIf}
  ${IfNot} ${FileExists} "$INSTDIR\*.*"
    StrCpy $MadeFolder 1
  ${EndIf}

  ClearErrors
  SetOutPath "${NEW}"
  ${IfNot} ${Errors}
    File /r "${FOLDER}/*"
    WriteUninstaller "${NEW}\Uninstall.exe"
  ${Else}
    SetErrors
  ${EndIf}
  SetOutPath "$TEMP"
  ${If} ${Errors}
    !insertmacro Stop ${FAILED} "Cannot write to $INSTDIR. The disk may be full, or the folder closed to you. Nothing was changed."
  ${EndIf}

  Call RefuseIfInUse ; Unpacking takes a while, and MacroDrift may have been started meanwhile.
  StrCpy $Stuck ""
  !insertmacro MakeFolder "${OLD}\bin"
  !insertmacro PythonFirst TakeOut
  !insertmacro TakeOut "Uninstall.exe"
  !insertmacro MakeFolder "${ALL_OUT}"
  !insertmacro MakeFolder "$INSTDIR\bin"
  !insertmacro PutIn "Uninstall.exe"
  !insertmacro PythonLast PutIn
  Call Commit

  Call Register
  ${If} ${Errors}
    MessageBox MB_OK|MB_ICONEXCLAMATION "MacroDrift is installed, but Windows refused its Start menu entry or its registry entries. Start it with $INSTDIR\MacroDrift.exe." /SD IDOK
    SetErrorLevel ${NOT_REGISTERED}
  ${EndIf}
  Call Tidy
  !insertmacro HasFlag "/PREPARE"
  ${If} $1 == 1
    DetailPrint "Compiling the methods for this computer"
    ${If} $AllUsers == 1 ; The program copies them from here into each user's cache.
      StrCpy $0 "$INSTDIR\python\prepared"
      System::Call 'kernel32::SetEnvironmentVariableW(w "MACRODRIFT_CACHE", w r0)'
    ${EndIf}
    nsExec::Exec '"$INSTDIR\python\python.exe" -m main prepare'
    Pop $0 ; If it fails, the window compiles them later.
  ${EndIf}
  SetOutPath "$DOCUMENTS" ; for the last page, which starts the program
SectionEnd

Section Uninstall
  Call un.Prepare
  StrCpy $Stuck ""
  !insertmacro MakeFolder "${OLD}\bin"
  !insertmacro PythonFirst TakeOut
  Call un.Commit
  Call un.Tidy
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR\bin"
  RMDir "$INSTDIR"
  ${If} $AllUsers == 1
  ${OrIf} $OwnFolder == $INSTDIR
  ${OrIf} $OwnFolder == "" ; Otherwise the entries are another installation's.
    !insertmacro Unregister
  ${EndIf}
SectionEnd
