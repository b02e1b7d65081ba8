; Installs for the current user, without administrator rights. /S is silent; /PREPARE compiles the methods; /D=FOLDER, last and unquoted, sets the place.
Target amd64-unicode
Name "MacroDrift ${VERSION}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor lzma
AllowSkipFiles off
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\MacroDrift"
InstallDir "$LOCALAPPDATA\Programs\MacroDrift"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation

!include MUI2.nsh
!include FileFunc.nsh
!include LogicLib.nsh
!include WinVer.nsh
!include application_id.nsh
!include parts.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\MacroDrift.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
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
  SetOutPath "$DOCUMENTS" ; where the shortcut starts
  ClearErrors
  WriteRegStr HKCU "Software\Classes\.macrodrift" "" "MacroDrift.Project"
  WriteRegStr HKCU "Software\Classes\MacroDrift.Project" "" "MacroDrift project"
  WriteRegStr HKCU "Software\Classes\MacroDrift.Project\DefaultIcon" "" "$INSTDIR\MacroDrift.ico"
  WriteRegStr HKCU "Software\Classes\MacroDrift.Project\shell\open\command" "" '"$INSTDIR\MacroDrift.exe" "%1"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "MacroDrift"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\MacroDrift.ico"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
  CreateShortcut "$SMPROGRAMS\MacroDrift.lnk" "$INSTDIR\MacroDrift.exe" "" "$INSTDIR\MacroDrift.ico"
  ${IfNot} ${Errors}
    !insertmacro NameShortcut "$SMPROGRAMS\MacroDrift.lnk"
  ${Else}
    SetErrors
  ${EndIf}
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; file associations have changed
FunctionEnd

Section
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
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "/PREPARE" $1
  ${IfNot} ${Errors}
    DetailPrint "Compiling the methods for this computer"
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
  Delete "$SMPROGRAMS\MacroDrift.lnk"
  DeleteRegKey HKCU "Software\Classes\.macrodrift"
  DeleteRegKey HKCU "Software\Classes\MacroDrift.Project"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
